// The problem file that is being edited, with its history. The server works out each edit.

import { post } from "./server.js";

export class Editor {
  outline = null; // the table, with its curves, handles and parameters
  #history = [];
  #base = null; // the outline before the drag that is going on
  #waiting = [];
  #isBusy = false;
  #era = 0;

  // `on` has changed(isDone) and failed(error).
  constructor(on) {
    this.on = on;
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  get isBusy() {
    return this.#isBusy || this.#base !== null;
  }

  open(outline) {
    this.#history = [];
    this.#settle(outline);
  }

  // Take over a version that the solver has completed.
  adopt(outline) {
    if (this.outline) this.#history.push(this.outline);
    this.#settle(outline);
  }

  undo() {
    if (!this.canUndo) return;
    this.#settle(this.#history.pop());
    this.on.changed(true);
  }

  #settle(outline) {
    [this.outline, this.#base, this.#waiting] = [outline, null, []];
    this.#era += 1;
  }

  // `ask` makes a request from a table. Each step of a drag starts from the table before it,
  // so only the newest step need wait.
  async apply(ask, isDone) {
    if (this.#waiting.at(-1)?.isDone === false) this.#waiting.pop();
    this.#waiting.push({ ask, isDone });
    if (this.#isBusy) return;
    this.#isBusy = true;
    while (this.#waiting.length) await this.#run(this.#waiting.shift());
    this.#isBusy = false;
  }

  async #run({ ask, isDone }) {
    const [base, era] = [(this.#base ??= this.outline), this.#era];
    try {
      const outline = await (await post("edit", ask(base?.table))).json();
      if (era !== this.#era) return;
      this.outline = outline;
      if (isDone && base) this.#history.push(base);
      this.on.changed(isDone);
    } catch (error) {
      if (era === this.#era) this.on.failed(error);
    }
    if (isDone) this.#base = null;
  }
}
