// The page. Each control changes the store's problem; `show` then draws all from that and its answer.

import { showAnswer } from "./answer.js";
import { showOptions, showPoint } from "./controls.js";
import { byId, made } from "./dom.js";
import { Gestures } from "./gestures.js";
import { showKeys, showParameters } from "./parameters.js";
import { Pictures } from "./pictures.js";
import { anew, modeFor, obstacleOf, promptFor, questionOf } from "./problem.js";
import { abandon, download, job, start, upload } from "./server.js";
import { Solver } from "./solver.js";
import { Store } from "./store.js";

const DRAFTS = {
  draw: "Click the vertices, and then the first again.",
  hole: "Click the vertices of the hole, and then the first again.",
  circle: "Click the centre of the hole, and then a point on its rim.",
};

// What is going on beside the problem. A notice tells of a refused action, until the next one.
const moment = { notice: null, isTyping: false, isSearching: false, isReading: false, keepsPoint: false };

const store = new Store({ begun: () => (moment.notice = null), changed: show, failed: complain });
const solver = new Solver(show);
const pictures = new Pictures();
const gestures = new Gestures(store, pictures.domain, {
  hover: (point) => pictures.hover(point),
  chosen: () => set({ keepsPoint: false }),
});

function set(changes) {
  Object.assign(moment, changes);
  show();
}

function complain(error) {
  if (error.name !== "AbortError") set({ notice: { text: error.message, isFault: true } });
}

function show() {
  const { problem, sketch, draft, isBusy, isDragging } = store;
  const obstacle = obstacleOf(problem, sketch);
  if (!isBusy || isDragging) {
    solver.want(obstacle || !problem.name ? null : { ...questionOf(problem), ...(isDragging && { follows: true }) });
  }
  const isInDoubt = obstacle || draft || moment.isTyping || (isBusy && !isDragging);
  const answer = isInDoubt ? {} : solver.answer;
  if (!isBusy && !moment.isTyping) showControls();
  if (answer.keys) showKeys(answer.keys);
  showAnswer(answer);
  showStatus(statusOf(obstacle, answer), answer.notes ?? sketch.notes ?? []);
  showButtons(answer);
  pictures.show(store, obstacle || draft ? {} : solver.answer, gestures);
  document.body.classList.toggle("dragging", isDragging);
}

function showControls() {
  const { problem, sketch } = store;
  byId("name").textContent = problem.name;
  byId("title").textContent = problem.table?.title ?? "";
  byId("example").value = examples.includes(problem.file) && !problem.isChanged ? problem.file : "";
  byId("example").options[0].text = ownWork() ? "your own shape" : "an example";
  showOptions(problem, sketch, setLayer);
  showParameters(problem, sketch, { parameter: setParameter, material: setMaterial });
  showPoint(sketch.handles, moment.keepsPoint);
}

function statusOf(obstacle, answer) {
  if (moment.notice) return moment.notice;
  if (store.draft) return { text: DRAFTS[store.draft.verb] };
  if (moment.isTyping) return { text: "Press Enter to use what you have typed." };
  if (moment.isSearching) return { text: "Searching…" };
  if (store.isBusy && !store.isDragging) return { text: moment.isReading ? "Reading…" : "Solving…" };
  if (obstacle) return obstacle;
  if (answer.fault) return { ...answer.fault, isFault: true };
  if (answer.undecided) return { text: `${promptFor(store.problem)} ${answer.undecided}`.trim() };
  if (answer.follows) return { text: "Following…" };
  if (answer.final) return { text: "Solved." };
  if (answer.isStopped) return { text: answer.rows ? "Stopped; this answer is rough." : "Stopped." };
  return { text: answer.rows ? "A rough answer; refining…" : "Solving…" };
}

function showStatus({ text, isFault, places = [] }, notes) {
  byId("status").textContent = text;
  byId("status").className = isFault ? "fault" : "";
  pictures.domain.show("fault", places);
  byId("notes").replaceChildren(...notes.map((note) => made("li", {}, note.text)));
  pictures.domain.show("repair", notes.filter((note) => note.isRepair).flatMap((note) => note.places));
}

function showButtons(answer) {
  const { sketch, draft, history } = store;
  byId("undo").disabled = !history.length && !draft;
  byId("hole").disabled = byId("circle").disabled = !(solver.answer.outline ?? sketch).takesHoles;
  byId("finish").hidden = !draft || draft.verb === "circle";
  byId("stop").disabled = !(solver.isRunning || moment.isSearching || moment.isReading);
  byId("resume").hidden = !answer.isStopped || Boolean(answer.follows) || moment.isSearching;
  byId("downloads").disabled = !answer.final;
  document.querySelector("[value='grid.csv']").disabled = !answer.hasGrid;
  document.querySelector("[value='problem.toml']").disabled = !answer.hasProblem;
  byId("unused").hidden = !answer.ignoresOhms;
}

// The changes of the problem.

const update = (changes) => store.change((problem) => ({ ...problem, ...changes }));

const setTable = (changes, isDone) =>
  store.change((problem) => ({ ...problem, isChanged: true, table: { ...problem.table, ...changes(problem.table) } }), isDone);

function setParameter(name, value, isDone) {
  return setTable((table) => ({ parameters: { ...table.parameters, [name]: value } }), isDone);
}

function setMaterial(index, value) {
  setTable(({ materials }) => ({ materials: materials.with(index, { ...materials[index], value }) }));
}

function setLayer(name, role, value) {
  store.change((problem) => {
    const others = problem[role].filter((item) => (role === "materials" ? item[0] : item) !== name);
    const changed = { ...problem, [role]: value ? [...others, role === "materials" ? [name, value] : name] : others };
    const isOtherMode = role === "electrodes" && value && problem.mode !== "electrodes";
    return isOtherMode ? { ...changed, mode: "electrodes", marks: [] } : changed;
  });
}

function tick({ id, checked }) {
  store.change((problem) => (problem.table ? store.edited(problem, { verb: id, checked }) : { ...problem, [id]: checked }));
}

// From here on a drawing is the problem file that it was solved as.
function takenOver(problem) {
  const { outline } = solver.answer;
  if (problem.table || !outline) return problem;
  return anew(problem, { name: problem.name, file: problem.file, table: outline.table, mode: modeFor(outline.table), isChanged: true });
}

function setMode(mode) {
  store.change((problem) => {
    if (mode === "shape") {
      if (!takenOver(problem).table) throw new Error("Solve the drawing first; then its shape can be changed.");
      return { ...takenOver(problem), mode, marks: [] };
    }
    const changed = { ...problem, mode, marks: [], electrodes: mode === "electrodes" ? problem.electrodes : [] };
    return mode !== "center" && modeFor(problem.table) === "center" ? gestures.unmarked(changed) : changed;
  });
}

function beginDraft(verb) {
  if (verb !== "draw") store.change(takenOver);
  store.setDraft({ verb, points: [] });
  byId("domain").focus();
}

// `find` gives the { file, name } to open.
async function open(find) {
  store.setDraft(null);
  byId("handle").value = "";
  if (moment.isReading) abandon();
  await store.change(async (last) => {
    set({ isReading: true });
    try {
      const problem = anew(last, await find());
      solver.want(null);
      const { table = null } = await store.looked(problem);
      return { ...problem, table, mode: modeFor(table) };
    } finally {
      moment.isReading = false;
    }
  });
}

const ownWork = () => [...store.history, store.problem].findLast(({ file, isChanged }) => isChanged || !examples.includes(file));

async function find() {
  const wanted = { key: byId("key").value, target: Number(byId("target").value), vary: byId("vary").value };
  await store.settled();
  const { problem, sketch } = store;
  if (obstacleOf(problem, sketch) || moment.isSearching) return;
  set({ isSearching: true });
  try {
    for await (const { found, fault } of job("find", { ...questionOf(problem), ...wanted })) {
      if (fault) moment.notice = { ...fault, isFault: true };
      else if (store.problem === problem) await setParameter(wanted.vary, found, true);
    }
    if (solver.answer.isStopped) solver.again(); // the search took its turn
  } catch (error) {
    complain(error);
  }
  set({ isSearching: false });
}

// The events.

const listen = (id, type, work) => byId(id).addEventListener(type, work);

addEventListener("input", ({ target }) => {
  if (target.matches("#options [type=number], #values [type=number], #point input")) set({ isTyping: true, notice: null });
}, true);
addEventListener("change", () => Object.assign(moment, { isTyping: false }), true);
addEventListener("focusout", ({ relatedTarget }) => {
  const keepsPoint = moment.keepsPoint && Boolean(relatedTarget?.matches("#point input"));
  if (moment.isTyping || keepsPoint !== moment.keepsPoint) set({ isTyping: false, keepsPoint });
});
addEventListener("keydown", ({ key, ctrlKey, metaKey, target }) => {
  if (key === "Escape" && store.draft) store.setDraft(null);
  else if (key === "Escape") abandon();
  else if ((ctrlKey || metaKey) && key === "z" && !target.matches("input[type=number]")) gestures.undo();
});
addEventListener("keyup", ({ key }) => key === "Enter" && set({ isTyping: false })); // the value may be the old one
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  const [files, items] = [[...event.dataTransfer.files], [...event.dataTransfer.items]];
  if (items.some((item) => item.webkitGetAsEntry()?.isDirectory)) complain(new Error("That is a folder. Drop a file from it."));
  else if (files.length) open(() => upload(files));
});
listen("file", "change", async ({ target }) => {
  const files = [...target.files];
  if (files.length) await open(() => upload(files));
  target.value = "";
});
listen("example", "change", ({ target: { value } }) => {
  if (value) open(() => ({ file: value, name: value }));
  else store.change((problem) => ownWork() ?? problem);
});
listen("mode", "change", ({ target }) => setMode(target.value));
listen("clear", "click", () => store.change((problem) => gestures.unmarked({ ...problem, electrodes: [] })));
for (const verb of Object.keys(DRAFTS)) listen(verb, "click", () => beginDraft(verb));
listen("finish", "click", () => gestures.finish());
listen("undo", "click", () => gestures.undo());
listen("stop", "click", abandon);
listen("resume", "click", () => {
  solver.again();
  set({ notice: null });
});
for (const id of ["tol", "ohms", "gap", "shape"]) listen(id, "change", ({ target }) => update({ [id]: target.value }));
for (const id of ["exterior", "geographic", "despeckle"]) listen(id, "change", ({ target }) => tick(target));
listen("handle", "change", () => set({ keepsPoint: false }));
for (const verb of ["split", "remove"]) listen(verb, "click", () => gestures.editChosen(verb));
for (const id of ["x", "y"]) {
  listen(id, "change", () => {
    const typed = [byId("x").value, byId("y").value];
    moment.keepsPoint = true; // x alone may not be where the point can go, so it waits for y
    if (typed.includes("")) complain(new Error("Give both x and y."));
    else gestures.editChosen("move", { to: typed.map(Number), isTyped: true });
  });
}
listen("options", "submit", (event) => event.preventDefault());
listen("find", "submit", (event) => {
  event.preventDefault();
  find();
});
listen("downloads", "click", ({ target }) => {
  if (target.matches("button")) download(target.value, byId("lines").value, pictures.domain.isDownwards).catch(complain);
});

const { examples, first } = await start();
byId("example").append(...examples.map((example) => made("option", {}, example)));
if (!store.resume()) open(() => first);
