// The answer to a question. No answer is ever given out for another question.

import { abandon, job } from "./server.js";

export class Solver {
  #key = null; // of the question that is wanted
  #answer = {}; // the events so far, with the `key` of their question
  #isFollowing = false;
  #wanted = null;
  isRunning = false;

  constructor(changed) {
    this.changed = changed;
  }

  // During a drag the last rough answer stands in, and says so.
  get answer() {
    if (this.#wanted?.follows) return this.#answer.follows ? this.#answer : { follows: true };
    return this.#answer.key === this.#key ? this.#answer : {};
  }

  // A question of null wants no answer.
  want(question) {
    const key = question && JSON.stringify(question);
    if (key === this.#key) return;
    [this.#key, this.#wanted] = [key, question];
    if (!question) this.stop();
    else if (!question.follows) this.again();
    else if (!this.#isFollowing) this.#follow();
  }

  stop() {
    if (this.isRunning) abandon();
  }

  async again() {
    const answer = (this.#answer = { key: this.#key });
    await this.#run(answer, this.#wanted, () => this.changed());
  }

  // One rough solve runs at a time, and only the newest shape waits.
  async #follow() {
    this.#isFollowing = true;
    for (let done = null; this.#wanted?.follows && done !== this.#key; ) {
      const answer = { follows: true };
      done = this.#key;
      await this.#run(answer, this.#wanted, () => {});
      if (this.#wanted?.follows) this.#answer = answer;
      this.changed();
    }
    this.#isFollowing = false;
  }

  async #run(answer, question, heard) {
    this.isRunning = answer;
    try {
      for await (const event of job("solve", question)) {
        Object.assign(answer, event);
        heard();
      }
    } catch (error) {
      if (error.name !== "AbortError") answer.fault = { text: error.message };
    }
    answer.isStopped = !(answer.final || answer.fault || answer.undecided);
    if (this.isRunning === answer) this.isRunning = false;
    heard();
  }
}
