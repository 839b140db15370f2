// A plane that can be panned and zoomed, by pointer or keyboard. Points are [x, y], with y upwards
// unless `isDownwards`.

import { distance } from "./pointing.js";

const UNITS = 1000; // across a picture, since SVG holds coordinates in single precision
const CLICK = 4; // pixels: a longer move is a drag
const DOUBLE = 400; // milliseconds
const RADII = { fault: 11, repair: 7, chosen: 13, draft: 5, side: 5, vertex: 6, mark: 9, cursor: 4 }; // bottom first
const DRAGGED = ".mark, .vertex, .side";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function element(name, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

// A grey is drawn in the colour of the text, so that it shows on a dark page too.
function ink(color) {
  const [, grey] = color.match(/^#(..)\1\1$/) ?? [];
  return grey ? { stroke: "currentColor", "stroke-opacity": 1 - parseInt(grey, 16) / 255 } : { stroke: color };
}

export class View {
  isDownwards = false;
  #svg;
  #names = [];
  #lines = element("g");
  #overlay = element("g");
  #dots = {};
  #pointers = new Map();
  #drag = null;
  #click = { time: -Infinity };
  #isMovedByHand = false;
  #frame = { middle: [0, 0], unit: [1, 1], size: [UNITS, UNITS] };
  #camera = { x: 0, y: 0, zoom: 1 };

  // `on` may have hover(point), pick(point, dot), again() for the second click of a double one,
  // move(kind, index, point, isDone) and key(name). A dot is its [kind, index].
  constructor(svg, on) {
    this.#svg = svg;
    this.on = on;
    svg.append(this.#lines, this.#overlay);
    svg.addEventListener("pointerdown", (event) => this.#press(event));
    svg.addEventListener("pointermove", (event) => this.#move(event));
    svg.addEventListener("pointerup", (event) => this.#release(event));
    svg.addEventListener("pointercancel", (event) => this.#release(event));
    svg.addEventListener("keydown", (event) => this.#key(event));
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoom(Math.exp(-event.deltaY / 400), this.#pixel(event));
    }, { passive: false });
    new ResizeObserver(() => this.#isMovedByHand || this.fit()).observe(svg);
  }

  frame([left, right, bottom, top], toScale = true) {
    const sides = [right - left, top - bottom];
    const unit = sides.map((side) => (toScale ? Math.max(...sides) : side) / UNITS || 1);
    if (this.isDownwards) unit[1] *= -1;
    const middle = [(left + right) / 2, (bottom + top) / 2];
    this.#frame = { middle, unit, size: sides.map((side, k) => Math.abs(side / unit[k]) || 1) };
    this.fit();
  }

  fit() {
    const { clientWidth: width, clientHeight: height } = this.#svg;
    const [wide, high] = this.#frame.size;
    this.#isMovedByHand = false;
    this.#camera = { x: width / 2, y: height / 2, zoom: 0.88 * Math.min(width / wide, height / high) };
    this.#place();
  }

  // Whether a box sticks out of the view or is lost in it, though nobody has moved the view.
  hasOutgrown([left, right, bottom, top]) {
    const { clientWidth: width, clientHeight: height } = this.#svg;
    const corners = [this.#toPixel([left, bottom]), this.#toPixel([right, top])];
    const sticksOut = corners.some(([x, y]) => x < 0 || x > width || y < 0 || y > height);
    const [wide, high] = [0, 1].map((k) => Math.abs(corners[1][k] - corners[0][k]));
    return !this.#isMovedByHand && (sticksOut || Math.max(wide / width, high / height) < 1 / 3);
  }

  draw(lines, fills = [], names = []) {
    const path = (run) => `M${run.map((point) => this.#inUnits(point).map((x) => x.toFixed(4))).join("L")}`;
    const drawn = document.createDocumentFragment();
    for (const { runs, color } of fills) {
      drawn.append(element("path", { d: runs.map(path).join(""), fill: color, class: "material" }));
    }
    for (const { runs, color, width } of lines) {
      drawn.append(element("path", { d: runs.map(path).join(""), ...ink(color), "stroke-width": 1.3 * width }));
    }
    this.#lines.replaceChildren(drawn);
    this.#names = names;
    this.#place();
  }

  // The kinds are those of RADII.
  show(kind, points) {
    if (JSON.stringify(points) === JSON.stringify(this.#dots[kind] ?? [])) return;
    this.#dots[kind] = points;
    this.#place();
  }

  get pixelSize() {
    return this.#frame.unit[0] / this.#camera.zoom;
  }

  get cursor() {
    return this.#dots.cursor?.[0] ?? this.#frame.middle;
  }

  #inUnits([x, y]) {
    const { middle, unit } = this.#frame;
    return [(x - middle[0]) / unit[0], (middle[1] - y) / unit[1]];
  }

  #toPixel(point) {
    const [[x, y], camera] = [this.#inUnits(point), this.#camera];
    return [camera.x + camera.zoom * x, camera.y + camera.zoom * y];
  }

  #toPoint([x, y]) {
    const [{ middle, unit }, camera] = [this.#frame, this.#camera];
    return [middle[0] + ((x - camera.x) / camera.zoom) * unit[0], middle[1] - ((y - camera.y) / camera.zoom) * unit[1]];
  }

  #pixel(event) {
    const box = this.#svg.getBoundingClientRect();
    return [event.clientX - box.left - this.#svg.clientLeft, event.clientY - box.top - this.#svg.clientTop];
  }

  #place() {
    const { x, y, zoom } = this.#camera;
    this.#lines.setAttribute("transform", `translate(${x} ${y}) scale(${zoom})`);
    this.#overlay.replaceChildren();
    for (const { text, at } of zoom > 0 ? this.#names : []) {
      const [x, y] = this.#toPixel(at);
      this.#overlay.appendChild(element("text", { x, y: y - 13, class: "name" })).textContent = text;
    }
    for (const [kind, r] of Object.entries(RADII)) {
      for (const [index, point] of (zoom > 0 ? this.#dots[kind] ?? [] : []).entries()) {
        const [cx, cy] = this.#toPixel(point);
        this.#overlay.append(element("circle", { cx, cy, r, class: kind, "data-index": index }));
        if (kind === "mark") this.#overlay.appendChild(element("text", { x: cx, y: cy })).textContent = index + 1;
      }
    }
  }

  #pan([right, down]) {
    this.#isMovedByHand = true;
    this.#camera.x += right;
    this.#camera.y += down;
    this.#place();
  }

  #zoom(factor, [x, y]) {
    this.#camera.zoom *= factor;
    this.#pan([(this.#camera.x - x) * (factor - 1), (this.#camera.y - y) * (factor - 1)]);
  }

  #press(event) {
    const mark = event.target.matches(DRAGGED) ? [event.target.classList[0], Number(event.target.dataset.index)] : null;
    this.#pointers.set(event.pointerId, this.#pixel(event));
    this.#drag = { mark, start: this.#pixel(event), hasMoved: this.#pointers.size > 1 };
    this.#svg.setPointerCapture(event.pointerId);
  }

  #move(event) {
    const [pixel, last, drag] = [this.#pixel(event), this.#pointers.get(event.pointerId), this.#drag];
    if (!last) return this.on.hover?.(this.#toPoint(pixel));
    if (!(drag.hasMoved ||= distance(pixel, drag.start) > CLICK)) return;
    this.#pointers.delete(event.pointerId);
    const [otherFinger] = this.#pointers.values();
    this.#pointers.set(event.pointerId, pixel);
    if (otherFinger) this.#zoom(distance(pixel, otherFinger) / distance(last, otherFinger), otherFinger);
    else if (drag.mark !== null) this.on.move(...drag.mark, this.#toPoint(pixel), false);
    else this.#pan([pixel[0] - last[0], pixel[1] - last[1]]);
  }

  #release(event) {
    const [pixel, { mark, hasMoved, start } = {}] = [this.#pointers.get(event.pointerId), this.#drag ?? {}];
    if (!this.#pointers.delete(event.pointerId)) return;
    if (mark !== null && hasMoved) this.on.move(...mark, this.#toPoint(pixel), true);
    if (hasMoved || event.type === "pointercancel") return;
    const last = this.#click;
    this.#click = { time: event.timeStamp, pixel: start };
    if (event.timeStamp - last.time < DOUBLE && distance(start, last.pixel) <= CLICK) this.on.again?.();
    else this.on.pick?.(this.#toPoint(start), mark);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [way, at] = [ARROWS[event.key], this.#toPixel(this.cursor)];
    if (way && event.shiftKey) this.#pan(way.map((step) => -40 * step));
    else if (way) this.on.hover(this.#toPoint([at[0] + 8 * way[0], at[1] + 8 * way[1]]));
    else if ("+=-".includes(event.key)) this.#zoom(event.key === "-" ? 0.8 : 1.25, at);
    else if (event.key === "0") this.fit();
    else if (event.key === "Enter") this.on.pick?.(this.cursor);
    else if (!this.on.key?.(event.key)) return;
    event.preventDefault();
  }
}
