// The problem is one value. The controls show it, and the answer is a function of its question.

export const BLANK = {
  name: "",
  file: null, // the name of an example, or the key of an upload
  table: null, // of a problem file, which then takes the file's place
  isChanged: false, // since it was opened
  mode: "corners",
  marks: [], // clicks that no table holds yet
  reach: 0, // how far a click may have missed
  only: [], electrodes: [], materials: [], // names of layers; the last with their values
  shape: "", gap: "", exterior: false, geographic: null, despeckle: false,
  tol: "1e-10", ohms: "",
};

export const MOST_MARKS = { corners: 4, center: 1, electrodes: Infinity };

// Another shape, with the same settings.
export const anew = ({ tol, ohms }, shape) => ({ ...BLANK, tol, ohms, ...shape });

// With the mode that suits a table's own marks.
export const modeFor = (table) => (table?.center === undefined ? "corners" : "center");

const numberOr = (text) => (text === "" ? undefined : Number(text));
const orNone = (list) => (list.length ? list : undefined);

export function marksOf({ mode, marks, electrodes }) {
  const own = (wanted) => (mode === wanted ? marks : []);
  return {
    corners: orNone(own("corners")),
    center: own("center")[0],
    electrodes: orNone([...electrodes, ...own("electrodes")]),
  };
}

export function questionOf(problem) {
  const settings = { tol: numberOr(problem.tol), sheetResistance: numberOr(problem.ohms) };
  if (problem.table) return { table: problem.table, ...settings };
  const { file, reach, only, shape, materials, gap, exterior, geographic, despeckle } = problem;
  return {
    file, reach, exterior, geographic, despeckle, ...marksOf(problem), ...settings,
    layer: orNone(shape ? [...only, shape] : only),
    materials: Object.fromEntries(materials.map(([name, value]) => [name, Number(value)])),
    gap: numberOr(gap),
  };
}

export function missingClicks(problem) {
  const { corners, electrodes } = marksOf(problem);
  return corners ? 4 - corners.length : Number(electrodes?.length === 1);
}

const PROMPTS = {
  corners: "Click four corners in order along the boundary, or the electrodes, or a centre.",
  electrodes: "Click each electrode: in a pad, or on a side.",
  center: "Click the point that is to go to the centre of the disk.",
};
export const promptFor = ({ mode }) => PROMPTS[mode] ?? PROMPTS.corners;

// Why it cannot be solved yet, if the page can tell: { text, isFault }.
export function obstacleOf(problem, sketch) {
  const { table, tol, ohms, gap, materials } = problem;
  const unset = Object.entries(table?.parameters ?? {}).find(([, value]) => value === "");
  const values = [...materials.map(([, value]) => value), ...(sketch.materials ?? [])];
  const faults = [
    [unset, `Give ${unset?.[0]} a value.`],
    [!(tol > 0 && tol < 1), "Give a tolerance between 0 and 1."],
    [ohms !== "" && !(ohms > 0), "The ohms per square must be positive, or left empty."],
    [gap < 0, "The width of the gaps must not be negative."],
    [values.some((value) => value !== null && !(value > 0)), "Give each material a positive value."],
  ];
  const [, text] = faults.find(([applies]) => applies) ?? [];
  if (text) return { text, isFault: true };
  if (sketch.fault) return { ...sketch.fault, isFault: true };
  if (missingClicks(problem)) return { text: `Click ${missingClicks(problem)} more.` };
  if (sketch.lacksMarks) return { text: promptFor(problem) };
  return null;
}
