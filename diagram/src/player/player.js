/* exported startPlayer */

/** Replaces the still next to `script` by a live player of `reel`, which reel.rs writes. */
function startPlayer(script, reel) {
  const MILLISECONDS_PER_STEP = 800;
  // Some front ends run a copy of the script from elsewhere in the page.
  const root = script?.closest(".soil-player") ?? document.querySelector(".soil-player:not(.soil-live)");
  if (!root || root.classList.contains("soil-live")) return;

  const find = (selector) => root.querySelector(selector);
  find(".soil-still").outerHTML = reel.controls;
  root.classList.add("soil-live");
  root.tabIndex = 0;
  // Tells Jupyter to leave the keys alone. Notebook 7 has shortcuts on the focused element itself, so each says so.
  for (const element of [root, ...root.querySelectorAll("button, input, select")]) {
    element.dataset.lmSuppressShortcuts = "true";
  }

  const { frames, pieces, lists } = reel;
  const last = frames.length - 1;
  const slider = find("input");
  const levels = find("select");
  const markup = (list) => lists[list].map((piece) => pieces[piece]).join("");
  let position = 0;
  let timer = null;

  function showSource(excerpt) {
    const source = find(".soil-source");
    source.hidden = !excerpt;
    if (!excerpt) return;
    const [piece, start, end] = excerpt;
    const text = pieces[piece];
    const mark = document.createElement("mark");
    mark.textContent = text.slice(start, end);
    source.replaceChildren(text.slice(0, start), mark, text.slice(end));
    const top = mark.offsetTop - source.scrollTop;
    if (top < 0 || top + mark.offsetHeight > source.clientHeight) {
      source.scrollTop = mark.offsetTop - source.clientHeight / 3;
    }
  }

  function show(index) {
    position = index;
    const frame = frames[index];
    slider.value = index;
    find(".soil-count").textContent = `${frame.step} / ${frames[last].step}`;
    find(".soil-title").textContent = pieces[frame.title];
    find(".soil-panels").innerHTML = markup(frame.panels);
    // A frame without a diagram keeps the empty sheet, so that the source beside it holds still.
    const drawing = frame.drawing === null ? "" : markup(frame.drawing);
    find(".soil-drawing").innerHTML = `${reel.scenes[frame.scene]}${drawing}</svg>`;
    showSource(frame.source);
    // The stage only grows, so that the page below it holds still.
    const stage = find(".soil-stage");
    stage.style.minHeight = `${stage.offsetHeight}px`;
  }

  function step(direction) {
    let next = position + direction;
    while (next > 0 && next < last && frames[next].level < levels.selectedIndex) next += direction;
    show(Math.max(0, Math.min(last, next)));
  }

  function setPlaying(playing) {
    clearInterval(timer);
    timer = playing ? setInterval(advance, MILLISECONDS_PER_STEP) : null;
    find("[data-do=play]").setAttribute("aria-pressed", playing);
  }

  function advance() {
    step(1);
    if (position === last || !root.isConnected) setPlaying(false);
  }

  function act(action) {
    setPlaying(action === "play" && timer === null);
    if (action === "first" || (timer !== null && position === last)) show(0);
    else if (action === "last") show(last);
    else if (action === "back") step(-1);
    else if (action === "forward") step(1);
  }

  const keys = { ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last", " ": "play" };
  root.addEventListener("keydown", (event) => {
    const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
    const pressesButton = event.key === " " && event.target.matches("button");
    if (!keys[event.key] || modified || pressesButton || event.target === levels) return;
    event.preventDefault();
    event.stopPropagation();
    act(keys[event.key]);
  });
  root.addEventListener("click", (event) => {
    const button = event.target.closest("[data-do]");
    if (button) act(button.dataset.do);
    if (!root.contains(document.activeElement)) root.focus({ preventScroll: true });
  });
  slider.addEventListener("input", () => {
    setPlaying(false);
    show(slider.valueAsNumber);
  });

  slider.max = last;
  levels.append(...reel.levels.map((name) => new Option(`by ${name}`)));
  levels.hidden = reel.levels.length < 2;
  find(".soil-side").hidden = frames.every((frame) => !frame.source && lists[frame.panels].length === 0);
  find(".soil-drawing").hidden = frames.every((frame) => frame.drawing === null);
  show(0);
}
