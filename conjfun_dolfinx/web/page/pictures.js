// The two views: the domain with its handles, and the image; and the point that joins them.

import { showLegend } from "./answer.js";
import { chosenAmong, colorOf } from "./controls.js";
import { byId } from "./dom.js";
import { boxAround } from "./pointing.js";
import { post } from "./server.js";
import { View } from "./view.js";

const DRAFT = "#009e73";

export class Pictures {
  domain = new View(byId("domain"), {});
  #image = new View(byId("image"), { hover: (point) => this.hover(point, true) });
  #shown = {};
  #isFramedByCurves = false;
  #probe = { asked: null, isBusy: false };

  show({ problem, sketch, draft, isDragging }, answer, gestures) {
    const { panels, fills = [], names } = answer;
    const now = { file: problem.file ?? problem.name, curves: sketch.curves, panels, draft };
    const isNew = (key) => now[key] !== this.#shown[key];
    if (sketch.curves.length || panels) this.#frame(sketch, panels, isNew("file"), isDragging);
    else now.file = undefined; // a saved map has no curves until its picture comes
    if (isNew("curves") || isNew("panels") || isNew("draft")) {
      const ofFile = sketch.curves.map((curve) => ({ runs: [curve.points], color: colorOf(curve), width: 1 }));
      const ofDraft = draft?.points.length ? [{ runs: [draft.points], color: DRAFT, width: 1.5 }] : [];
      if (draft?.verb === "draw") this.domain.draw(ofDraft);
      else this.domain.draw([...ofFile, ...(panels?.[0].lines ?? []), ...ofDraft], fills, names);
      showLegend(fills);
    }
    const hasChanged = isNew("panels");
    this.#shown = now;
    if (hasChanged) this.#showImage(panels);
    for (const kind of ["vertex", "side", "mark"]) this.domain.show(kind, gestures.dots(kind).map(({ at }) => at));
    const chosen = !draft && chosenAmong(sketch.handles);
    this.domain.show("chosen", chosen ? [chosen.at] : []);
    this.domain.show("draft", draft?.points ?? []);
  }

  // A drawing is framed by its curves. A problem may reach beyond them, so its picture counts too.
  #frame(sketch, panels, isAnother, isDragging) {
    const isByPicture = panels && (sketch.isSaved || sketch.isOpen);
    const box = isByPicture ? panels[0].box : boxAround(sketch.curves);
    if (isAnother || this.domain.isDownwards !== Boolean(sketch.isDownwards)) {
      this.domain.isDownwards = Boolean(sketch.isDownwards);
      this.domain.frame(box);
      this.domain.show("cursor", []);
      this.#probe.asked = null;
      this.#shown = {}; // the lines are drawn in the units of a frame
      this.#isFramedByCurves = !isByPicture;
    } else if (!isDragging && (isByPicture || !sketch.isOpen)) {
      const isFirst = isByPicture && this.#isFramedByCurves;
      if (isFirst || this.domain.hasOutgrown(box)) {
        this.domain.frame(box);
        this.#shown = { file: this.#shown.file };
      }
      this.#isFramedByCurves = !isByPicture;
    }
  }

  #showImage(panels) {
    const second = panels?.[1];
    if (panels) byId("image").parentElement.hidden = !second;
    if (second) this.#image.frame(second.box, second.toScale);
    this.#image.draw(second?.lines ?? []);
    this.#image.show("cursor", []);
    byId("domain-point").textContent = byId("image-point").textContent = "";
    const { asked } = this.#probe;
    if (asked && panels) this.hover(asked.at, asked.inverse);
  }

  // One point at a time is with the server, and only the newest waits.
  async hover(at, inverse = false) {
    const probe = this.#probe;
    probe.asked = { at, inverse };
    this.#showPoint(inverse, at);
    for (let done = null; probe.asked && probe.asked !== done && this.#shown.panels && !probe.isBusy; ) {
      const { panels } = this.#shown;
      [done, probe.isBusy] = [probe.asked, true];
      const found = await post("point", done).then((response) => response.json(), () => undefined);
      probe.isBusy = false;
      if (panels !== this.#shown.panels || found === undefined) continue;
      if (panels.length > 1) this.#showPoint(!done.inverse, found);
      else if (found && done === probe.asked) {
        byId("domain-point").append(`; potentials ${found.map((x) => x.toFixed(5)).join(", ")}`);
      }
    }
  }

  #showPoint(inImage, point) {
    (inImage ? this.#image : this.domain).show("cursor", point ? [point] : []);
    const text = point ? `(${point.map((x) => Number(x.toPrecision(6))).join(", ")})` : "outside";
    byId(inImage ? "image-point" : "domain-point").textContent = text;
  }
}
