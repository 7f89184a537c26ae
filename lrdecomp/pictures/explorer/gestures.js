// The mouse, the fingers and the keys on a viewport. None of them keeps a page from scrolling.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const PAN_STEP = 80;
const DRAG_THRESHOLD = 4; // a press that moves fewer pixels is a click
const ZOOM_STEP = 1.4;

function listenTo(viewport) {
  const { pane, surface } = viewport;
  pane.querySelector(".zoom-in").onclick = () => viewport.zoomAtSelection(ZOOM_STEP);
  pane.querySelector(".zoom-out").onclick = () => viewport.zoomAtSelection(1 / ZOOM_STEP);
  pane.querySelector(".fit").onclick = () => viewport.fit();
  surface.onkeydown = (event) => onKey(viewport, event);
  surface.onpointerdown = (event) => onPress(viewport, event);
  surface.addEventListener("wheel", (event) => onWheel(viewport, event), { passive: false });
  listenToPinches(viewport);
}

/** A click beside every item changes nothing, so that a slip does not lose the selection. */
function onPress(viewport, press) {
  const { surface } = viewport;
  const release = () => (surface.onpointermove = surface.onpointerup = surface.onpointercancel = null);
  if (press.button !== 0 || !press.isPrimary) return release();
  let last = press;
  surface.setPointerCapture(press.pointerId);
  surface.onpointermove = (move) => {
    const [dx, dy] = [last.clientX - move.clientX, last.clientY - move.clientY];
    if (last === press && Math.hypot(dx, dy) < DRAG_THRESHOLD) return;
    last = move;
    viewport.pan(dx, dy);
  };
  surface.onpointercancel = () => { // the page scrolls instead
    release();
    viewport.pan(last.clientX - press.clientX, last.clientY - press.clientY);
  };
  surface.onpointerup = (end) => {
    release();
    const item = last === press ? viewport.itemAt(...viewport.pixelOf(end)) : null;
    if (item === null) return;
    viewport.focus(); // a finger would give it only after the choice
    viewport.view.choose(item);
  };
}

/** Two fingers pan and zoom. One that moves up or down scrolls the page. */
function listenToPinches(viewport) {
  let last = null;
  const onTouch = (event) => {
    if (event.touches.length !== 2) return (last = null);
    if (event.cancelable) event.preventDefault();
    const [[x0, y0], [x1, y1]] = [...event.touches].map((touch) => viewport.pixelOf(touch));
    const now = { x: (x0 + x1) / 2, y: (y0 + y1) / 2, apart: Math.hypot(x1 - x0, y1 - y0) || 1 };
    if (last) {
      viewport.pan(last.x - now.x, last.y - now.y);
      viewport.zoom(now.apart / last.apart, now.x, now.y);
    }
    last = now;
  };
  for (const kind of ["touchstart", "touchmove", "touchend"]) {
    viewport.surface.addEventListener(kind, onTouch, { passive: false });
  }
}

function onWheel(viewport, event) {
  const { scrollHeight, clientHeight } = document.documentElement;
  if (scrollHeight > clientHeight && !event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
  viewport.zoom(Math.exp(-pixels / 400), ...viewport.pixelOf(event));
}

function onKey(viewport, event) {
  const [{ key }, { view }] = [event, viewport];
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (key in ARROWS && event.shiftKey) viewport.pan(...ARROWS[key].map((sign) => sign * PAN_STEP));
  else if (key === "+" || key === "=") viewport.zoomAtSelection(ZOOM_STEP);
  else if (key === "-") viewport.zoomAtSelection(1 / ZOOM_STEP);
  else if (key === "0") viewport.fit();
  else if (key in ARROWS || ["Home", "End", "PageUp", "PageDown"].includes(key)) {
    if (view.boxes.length) view.choose(view.next(key));
  } else return;
  event.preventDefault();
}
