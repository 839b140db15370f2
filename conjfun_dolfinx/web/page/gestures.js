// What clicks, drags and keys in the domain do to the problem.

import { chosenAmong } from "./controls.js";
import { byId } from "./dom.js";
import { distance, nearest, rounded, snapped } from "./pointing.js";
import { MOST_MARKS, anew } from "./problem.js";

const SNAP = 12; // pixels
const DOTS = { mark: "mark", centre: "mark", vertex: "vertex", circle: "vertex", hole: "vertex", side: "side", radius: "side" };

export class Gestures {
  #dragged = null; // the list of handles changes during a drag
  #vertex = -1;

  // `on` has chosen() and hover(point).
  constructor(store, view, on) {
    Object.assign(this, { store, view, on });
    view.on = {
      hover: on.hover,
      pick: (...given) => this.#pick(...given),
      again: () => this.store.draft && this.finish(),
      move: (...given) => this.#move(...given),
      key: (name) => this.#key(name),
    };
  }

  get #reach() {
    return SNAP * this.view.pixelSize;
  }

  // Those that show as one kind of dot. Marks would hide the vertices while the shape is edited.
  dots(kind) {
    const { draft, problem, sketch } = this.store;
    if (draft || (kind === "mark" && problem.mode === "shape")) return [];
    if (kind === "mark" && problem.marks.length) return problem.marks.map((at) => ({ at }));
    return sketch.handles.filter(({ role }) => DOTS[role] === kind);
  }

  edit(edit, isDone = true) {
    return this.store.change((problem) => this.store.edited(problem, edit), isDone);
  }

  editChosen(verb, more) {
    const handle = chosenAmong(this.store.sketch.handles)?.label;
    if (handle) this.edit({ verb, handle, ...more });
  }

  // A table gives up its marks, but for some that become clicks again.
  async unmarked(problem, kept = []) {
    const bare = this.store.sketch.takesMarks ? await this.store.edited(problem, { verb: "unmark" }) : problem;
    return { ...bare, marks: kept };
  }

  // The server tells a pad from a side, so a click for an electrode of a drawing stays as it is.
  #placed(point, { mode, table, only }) {
    if (mode === "center" || (mode === "electrodes" && !table)) return rounded(point, this.view.pixelSize / 10);
    const curves = this.store.sketch.curves.filter(({ names }) => !only.length || names.some((name) => only.includes(name)));
    return snapped(point, this.store.sketch.rim ?? curves, mode === "corners" ? this.#reach : 0);
  }

  #pick(point, dot) {
    if (this.store.draft) return this.#extendDraft(point);
    const { mode, marks } = this.store.problem;
    const handle = dot && this.dots(dot[0])[dot[1]];
    if (handle?.label) this.#choose(handle);
    const isInside = handle && ["hole", "circle", "radius"].includes(handle.role);
    const isMarked = dot?.[0] === "mark" && (mode !== "electrodes" || marks.length);
    if (mode === "shape" || isMarked || (isInside && mode !== "center")) return;
    this.store.change((problem) => this.#marked(problem, point));
  }

  #marked(problem, point) {
    const { sketch } = this.store;
    const { mode, table } = problem;
    const own = sketch.handles.filter(({ role }) => role === { corners: "mark", center: "centre" }[mode]);
    if (own.length && !problem.marks.length) return this.store.edited(problem, this.#moving(nearest(own, point), point));
    if (!sketch.curves.length || (table && !sketch.takesMarks)) return problem;
    const marks = [...problem.marks];
    const isFull = marks.length >= (table && mode === "electrodes" ? 2 : MOST_MARKS[mode]);
    const index = isFull ? nearest(marks.map((at, k) => ({ at, k })), point).k : marks.length;
    marks[index] = this.#placed(point, problem);
    return { ...problem, marks, reach: this.#reach, isChanged: true };
  }

  #moving({ role, label }, point) {
    const { rim, curves } = this.store.sketch;
    const to = role === "mark" ? snapped(point, rim ?? curves, this.#reach) : rounded(point, this.view.pixelSize);
    return { verb: "move", handle: label, to };
  }

  #move(kind, index, point, isDone) {
    const handle = (this.#dragged ??= this.dots(kind)[index]);
    if (isDone) this.#dragged = null;
    if (!handle) return;
    if (handle.label) {
      this.#choose(handle);
      return this.edit(this.#moving(handle, point), isDone);
    }
    this.store.change((problem) => ({ ...problem, marks: problem.marks.with(index, this.#placed(point, problem)) }), isDone);
  }

  #choose({ label }) {
    byId("handle").value = label;
    this.on.chosen();
  }

  #extendDraft(point) {
    const { verb, points } = this.store.draft;
    if (points.length > 2 && distance(point, points[0]) <= this.#reach) return this.finish();
    const next = rounded(point, this.view.pixelSize);
    if (points.some((other) => !distance(other, next))) return;
    this.store.setDraft({ verb, points: [...points, next] });
    if (verb === "circle" && points.length) this.finish();
  }

  finish() {
    const { verb, points } = this.store.draft;
    if (points.length < (verb === "circle" ? 2 : 3)) return;
    const downwards = this.view.isDownwards;
    this.store.change((problem) => {
      const start = verb === "draw" ? anew(problem, { name: "Your polygon" }) : problem;
      return this.store.edited(start, { verb, points, downwards });
    });
    this.store.setDraft(null);
  }

  undo() {
    const { draft } = this.store;
    if (!draft) this.store.undo();
    else this.store.setDraft(draft.points.length ? { ...draft, points: draft.points.slice(0, -1) } : null);
  }

  #takeMarkBack() {
    this.store.change((problem) => {
      if (problem.marks.length || !this.store.sketch.takesMarks) return { ...problem, marks: problem.marks.slice(0, -1) };
      const kept = this.store.sketch.handles.filter(({ role }) => role === "mark").slice(0, -1);
      return this.unmarked(kept.length ? { ...problem, mode: "corners" } : problem, kept.map(({ at }) => at));
    });
  }

  #key(name) {
    const vertices = this.store.sketch.curves.flatMap((curve) => curve.vertices);
    if (name === "Backspace" && this.store.draft) this.undo();
    else if (name === "Backspace") this.#takeMarkBack();
    else if (name === "Delete") this.editChosen("remove");
    else if (name.toLowerCase() === "v" && vertices.length) {
      this.#vertex = (this.#vertex + 1) % vertices.length;
      this.on.hover(vertices[this.#vertex]);
    } else return false;
    return true;
  }
}
