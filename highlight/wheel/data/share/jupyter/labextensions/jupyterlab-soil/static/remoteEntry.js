// Highlights SOIL in JupyterLab 4 and Notebook 7, tells the kernel the order of the cells, and gives pictures their
// alternative text. This file is the source: there is no build step.
//
// JupyterLab loads an extension as a module-federation container: an object whose `init` receives the libraries
// that the page shares, and whose `get` gives the plugins.
(() => {
  "use strict";

  const words = (text) => new Set(text.trim().split(/\s+/));

  const KEYWORDS = words(`
    and begin declare def delete destroy div do else end endif endpackage for from if implies in insert into inv let
    new not or post pre then while xor context init derive body`);
  // These are also legal names, as in `role : String`.
  const SOFT_KEYWORDS = words(`
    abstract aggregation association associationclass attributes between class composition constraints create dataType
    derived enum existential final import initial model operations ordered package psm qualifier redefines role signal
    statemachines states subsets transitions union`);
  // Keywords only as the first word of a line, or after its `!`.
  const COMMANDS = words("assign check exit info open openter opexit quit read readq redo reset set undo write");
  const CONSTANTS = words("true false null Undefined invalid self result");

  const NAME = /^[\p{L}_$][\p{L}\p{M}\p{N}_$]*/u;
  const NUMBER = /^\d+(\.\d+)?([eE][+-]?\d+)?/;
  const STRING = /^'(\\.|[^'\\])*'?|^"(\\.|[^"\\])*"?/;
  const USED_AS_NAME = /^\s*(:|\.|->|,|\))/;

  function blockComment(stream, state) {
    state.inComment = !stream.match(/^.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return "comment";
  }

  function styleOfName(name, stream, place) {
    if (place === "member") return "propertyName";
    if (KEYWORDS.has(name)) return "keyword";
    if (CONSTANTS.has(name)) return "atom";
    const mayBeKeyword = SOFT_KEYWORDS.has(name) || (place === "start" && COMMANDS.has(name));
    if (mayBeKeyword && !stream.match(USED_AS_NAME, false)) return "keyword";
    // Types and associations are capitalised by custom.
    return /^\p{Lu}/u.test(name) ? "typeName" : "variableName";
  }

  function token(stream, state) {
    if (stream.sol()) state.place = "start";
    if (state.inComment) return blockComment(stream, state);
    if (stream.eatSpace()) return null;
    if (stream.match("/*")) return blockComment(stream, state);
    if (stream.match(/^(--|\/\/).*/)) return "comment";

    const { place } = state;
    state.place = "inside";
    if (place === "start") {
      if (stream.match(/^%%?[\w-]*/)) {
        state.place = "magic";
        return "meta";
      }
      if (stream.match(/^(!!?|\?\??(?!\.)|:(?![:=]))/)) {
        state.place = "start";
        return "meta";
      }
    }
    if (stream.match(STRING)) return "string";
    if (stream.match(NUMBER)) return "number";
    if (stream.match("..")) return "operator";
    if (stream.match(/^(\??\.|->(?=\S))/)) {
      state.place = "member";
      return "operator";
    }
    if (stream.match(/^@\w+/)) return "meta";
    if (stream.match(/^(#|::)[\p{L}_][\p{L}\p{N}_]*(?![\p{L}\p{N}_(])/u)) return "atom";
    const name = stream.match(NAME);
    if (name) return styleOfName(name[0], stream, place);
    if (stream.match(/^(:=|[-+*/<>=|])/)) return "operator";
    stream.next();
    return null;
  }

  /** In a magic's line, `--depth` is an option and not a comment. */
  function tokenOrOption(stream, state) {
    if (stream.sol()) state.inMagic = false;
    if (state.inMagic && !state.inComment && stream.match(/^--\w[\w-]*/)) return "meta";
    const style = token(stream, state);
    state.inMagic ||= state.place === "magic";
    return style;
  }

  let sharedLibraries;

  async function shared(name) {
    const versions = Object.values(sharedLibraries[name]);
    const factory = await (versions.find((version) => version.loaded) ?? versions[0]).get();
    return factory();
  }

  async function loadLanguage() {
    const { LanguageSupport, StreamLanguage } = await shared("@codemirror/language");
    const language = StreamLanguage.define({
      name: "soil",
      startState: () => ({ place: "start", inComment: false, inMagic: false }),
      token: tokenOrOption,
      languageData: {
        commentTokens: { line: "--", block: { open: "/*", close: "*/" } },
        closeBrackets: { brackets: ["(", "[", "{", "'"] },
      },
    });
    return new LanguageSupport(language);
  }

  /**
   * The protocol does not say where a cell stands, nor that one was emptied, split or turned into text. So each request
   * of a notebook gets `cellOrder`, and its `deletedCells` gain those that are no longer code.
   */
  function tellOrder(panel) {
    const sent = new Set();
    const withOrder = (metadata) => {
      const cells = [...panel.model.cells].filter((cell) => cell.type === "code" && cell.sharedModel.getSource().trim());
      const cellOrder = cells.map((cell) => cell.id);
      if (!cellOrder.includes(metadata?.cellId)) return metadata;
      sent.add(metadata.cellId);
      // The kernel passes over those that it knows of, and a request that it aborts loses none.
      const gone = [...sent].filter((id) => !cellOrder.includes(id));
      return { ...metadata, cellOrder, deletedCells: [...new Set([...(metadata.deletedCells ?? []), ...gone])] };
    };
    const attach = (kernel) => {
      if (kernel?.name !== "soil") return;
      const execute = kernel.requestExecute.bind(kernel);
      kernel.requestExecute = (content, disposeOnDone, metadata) => execute(content, disposeOnDone, withOrder(metadata));
    };
    attach(panel.sessionContext.session?.kernel);
    panel.sessionContext.kernelChanged.connect((_context, { newValue }) => attach(newValue));
  }

  /** JupyterLab shows a picture as an `<img>` with no `alt`, whatever the output's metadata says. */
  function useAlternativeText(renderers, mimeType) {
    const factory = renderers.getFactory(mimeType);
    if (!factory) return;
    const createRenderer = (options) => {
      const renderer = factory.createRenderer(options);
      const render = renderer.renderModel.bind(renderer);
      renderer.renderModel = async (model) => {
        await render(model);
        const alt = model.metadata[mimeType]?.alt;
        if (typeof alt === "string") renderer.node.querySelector("img")?.setAttribute("alt", alt);
      };
      return renderer;
    };
    const rank = renderers.getRank(mimeType);
    renderers.addFactory({ safe: factory.safe, mimeTypes: [mimeType], createRenderer }, rank);
  }

  async function loadExtension() {
    const { IRenderMimeRegistry } = await shared("@jupyterlab/rendermime");
    const { IEditorLanguageRegistry } = await shared("@jupyterlab/codemirror");
    const { INotebookTracker } = await shared("@jupyterlab/notebook");
    const language = {
      id: "jupyterlab-soil:language",
      description: "Highlights SOIL, OCL and USE models.",
      autoStart: true,
      requires: [IEditorLanguageRegistry],
      activate(_application, languages) {
        languages.addLanguage({
          name: "soil",
          displayName: "SOIL",
          mime: "text/x-soil",
          extensions: ["soil", "use", "ocl"],
          load: loadLanguage,
        });
      },
    };
    const order = {
      id: "jupyterlab-soil:order",
      description: "Tells the soil kernel the order of the cells.",
      autoStart: true,
      requires: [INotebookTracker],
      activate(_application, notebooks) {
        notebooks.forEach(tellOrder);
        notebooks.widgetAdded.connect((_tracker, panel) => tellOrder(panel));
      },
    };
    const alternativeText = {
      id: "jupyterlab-soil:alternative-text",
      description: "Gives pictures the alternative text in their metadata.",
      autoStart: true,
      requires: [IRenderMimeRegistry],
      activate(_application, renderers) {
        for (const mimeType of ["image/svg+xml", "image/png"]) useAlternativeText(renderers, mimeType);
      },
    };
    return () => ({ __esModule: true, default: [language, order, alternativeText] });
  }

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["jupyterlab-soil"] = {
    init(libraries) {
      sharedLibraries = libraries;
    },
    get: loadExtension,
  };
})();
