// The problem with its sketch and its history. All changes take turns here, and outlast a reload.

import { BLANK, marksOf, missingClicks } from "./problem.js";
import { job, post } from "./server.js";

const MOST_STEPS = 200; // of the history
const EMPTY = { curves: [], handles: [], notes: [] };

export class Store {
  problem = BLANK;
  sketch = EMPTY; // what the server has drawn of it: curves, handles, parameters and the like
  draft = null; // { verb, points } of a polygon or a circle that is being drawn
  history = [];
  #before = null; // the problem when the drag that is going on began
  #waiting = [];
  #isBusy = false;
  #drawn = new WeakMap(); // the sketches of tables
  #looked = {}; // and that of the last file

  // `on` has begun(), changed() and failed(error).
  constructor(on) {
    this.on = on;
  }

  get isBusy() {
    return this.#isBusy;
  }

  get isDragging() {
    return this.#before !== null;
  }

  // `change` makes a problem from the last one. Each step of a drag starts from the problem before
  // the drag, so only the newest step need wait.
  change(change, isDone = true) {
    return this.#inTurn(async () => {
      const before = this.#before ?? this.problem;
      try {
        await this.#show(await change(before));
      } finally {
        this.#before = isDone ? null : before;
        const isNew = JSON.stringify(before) !== JSON.stringify(this.problem);
        if (isDone && isNew && before !== BLANK) this.history = [...this.history, before].slice(-MOST_STEPS);
      }
    }, !isDone);
  }

  undo() {
    return this.#inTurn(async () => {
      if (!this.history.length) return;
      await this.#show(this.history.at(-1));
      [this.history, this.#before] = [this.history.slice(0, -1), null];
    });
  }

  // The problem after the server has edited its table.
  async edited(problem, edit) {
    const sketch = await (await post("edit", { table: problem.table, edit })).json();
    this.#drawn.set(sketch.table, sketch);
    return { ...problem, table: sketch.table, isChanged: true };
  }

  // The sketch of a file. A problem file's has its table.
  async looked({ file, despeckle }) {
    const key = JSON.stringify([file, despeckle]);
    if (this.#looked.key !== key) {
      const sketch = { ...EMPTY };
      for await (const event of job("look", { file, despeckle })) Object.assign(sketch, event);
      if (sketch.curves.length) delete sketch.fault; // the choices may mend it
      if (sketch.table) this.#drawn.set(sketch.table, sketch);
      this.#looked = { key, sketch };
    }
    return this.#looked.sketch;
  }

  setDraft(draft) {
    this.draft = draft;
    this.on.begun();
    this.#keep();
    this.on.changed();
  }

  // Take up what this tab had before it was loaded again; false if it had nothing.
  resume() {
    const kept = JSON.parse(sessionStorage.getItem(location.pathname));
    if (!kept || kept.problem.name === "") return false;
    Object.assign(this, kept);
    this.#inTurn(() => this.#show(kept.problem));
    return true;
  }

  // Resolves when all that is waiting has been done.
  settled() {
    return this.#inTurn(() => {});
  }

  async #show(problem) {
    let sketch;
    try {
      // A table takes in its marks once they are complete.
      if (problem.table && problem.marks.length && !missingClicks(problem)) {
        problem = { ...(await this.edited(problem, { verb: "mark", ...marksOf(problem) })), marks: [] };
      }
      if (problem.table && !this.#drawn.has(problem.table)) {
        problem = { ...problem, table: (await this.edited(problem)).table };
      }
      sketch = problem.table ? this.#drawn.get(problem.table) : await this.looked(problem);
    } catch (error) {
      if (error.name === "AbortError") throw error;
      const last = problem.file === this.problem.file ? this.sketch : EMPTY;
      sketch = { ...last, fault: { text: error.message } };
    }
    Object.assign(this, { problem, sketch });
  }

  #inTurn(work, mayBeSkipped = false) {
    if (this.#waiting.at(-1)?.mayBeSkipped) this.#waiting.pop().resolve();
    const done = new Promise((resolve) => this.#waiting.push({ work, mayBeSkipped, resolve }));
    if (!this.#isBusy) this.#work();
    return done;
  }

  async #work() {
    this.#isBusy = true;
    this.on.changed();
    while (this.#waiting.length) {
      const { work, resolve } = this.#waiting.shift();
      try {
        this.on.begun();
        await work();
      } catch (error) {
        this.on.failed(error);
      }
      this.#isBusy = this.#waiting.length > 0;
      if (!this.isDragging) this.#keep();
      this.on.changed();
      resolve();
    }
  }

  // Where the browser has too little room, the oldest steps go first.
  #keep(history = this.history) {
    try {
      sessionStorage.setItem(location.pathname, JSON.stringify({ problem: this.problem, draft: this.draft, history }));
    } catch {
      if (history.length) this.#keep(history.slice(Math.ceil(history.length / 2)));
      else sessionStorage.removeItem(location.pathname);
    }
  }
}
