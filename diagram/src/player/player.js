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

  // The inverse of pieces.rs.
  const pieces = [];
  const piece = (item) => (typeof item === "string" ? pieces[pieces.push(item) - 1] : pieces[item]);
  function listReader() {
    let before = [];
    const read = (item) => (Array.isArray(item) ? before.slice(...item) : piece(item));
    return (items) => items && (before = items.flatMap(read));
  }
  const readPanels = listReader();
  const readDrawing = listReader();
  const frames = reel.frames.map(([number, level, scene, focus, title, source, panels, drawing]) => ({
    number,
    level,
    scene,
    focus,
    title: piece(title),
    source: source && [piece(source[0]), source[1], source[2]],
    panels: readPanels(panels),
    drawing: readDrawing(drawing),
  }));

  const last = frames.length - 1;
  const slider = find("input");
  const levels = find("select");
  const sheet = find(".soil-drawing");
  let position = 0;
  let timer = null;

  /** Scrolls `view`, and not the page, to a box that is not wholly in it. Of a large box, the start is shown. */
  function reveal(view, [left, top, right, bottom]) {
    const offset = (now, room, start, end) =>
      start >= now && end <= now + room ? now : Math.min(start, (start + end - room) / 2);
    view.scrollLeft = offset(view.scrollLeft, view.clientWidth, left, right);
    view.scrollTop = offset(view.scrollTop, view.clientHeight, top, bottom);
  }

  function showSource(excerpt) {
    const source = find(".soil-source");
    source.hidden = !excerpt;
    if (!excerpt) return;
    const [text, start, end] = excerpt;
    const mark = document.createElement("mark");
    mark.textContent = text.slice(start, end);
    source.replaceChildren(text.slice(0, start), mark, text.slice(end));
    reveal(source, [0, mark.offsetTop, 0, mark.offsetTop + mark.offsetHeight]);
  }

  function show(index) {
    position = index;
    const frame = frames[index];
    slider.value = index;
    find(".soil-count").textContent = `${frame.number} / ${frames[last].number}`;
    find(".soil-title").textContent = frame.title;
    find(".soil-panels").innerHTML = frame.panels.join("");
    // A frame without a diagram keeps the empty sheet, so that the source beside it holds still.
    sheet.innerHTML = `${reel.scenes[frame.scene]}${frame.drawing?.join("") ?? ""}</svg>`;
    if (frame.focus) reveal(sheet, frame.focus);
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
  find(".soil-side").hidden = frames.every((frame) => !frame.source && frame.panels.length === 0);
  sheet.hidden = frames.every((frame) => frame.drawing === null);
  show(0);
}
