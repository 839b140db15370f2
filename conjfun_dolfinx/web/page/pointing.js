// What a click on a file's curves means. The server then finds the exact point on the curve.

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

// The nearest vertex within reach, or else the nearest point of any curve.
export function snapped(point, curves, reach) {
  const nearer = (best, other) => (!best || distance(other, point) < distance(best, point) ? other : best);
  const vertex = curves.flatMap((curve) => curve.vertices).reduce(nearer, null);
  if (vertex && distance(vertex, point) <= reach) return vertex;
  const feet = curves.flatMap(({ points }) => points.slice(1).map((end, k) => foot(point, points[k], end)));
  return feet.reduce(nearer, null) ?? point;
}

// With no more digits than a pixel tells apart.
export function rounded(point, pixelSize) {
  const unit = 10 ** Math.floor(Math.log10(2 * pixelSize));
  return point.map((x) => Number((Math.round(x / unit) * unit).toPrecision(14)));
}

function foot([x, y], [ax, ay], [bx, by]) {
  const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
  const share = Math.min(Math.max(along || 0, 0), 1);
  return [ax + share * (bx - ax), ay + share * (by - ay)];
}

export function boxAround(curves) {
  const box = [Infinity, -Infinity, Infinity, -Infinity];
  for (const [x, y] of curves.flatMap((curve) => curve.points)) {
    box.splice(0, 4, Math.min(box[0], x), Math.max(box[1], x), Math.min(box[2], y), Math.max(box[3], y));
  }
  return box;
}

// The name of the smallest loop around a point, unless that name is on the largest loop too.
export function padAt(point, curves) {
  const size = (curve) => (([left, right, bottom, top]) => right - left + top - bottom)(boxAround([curve]));
  const loops = curves.filter((curve) => curve.closed).sort((a, b) => size(a) - size(b));
  const pad = loops.find((curve) => surrounds(curve.points, point));
  return pad?.names.find((name) => !loops.at(-1).names.includes(name));
}

function surrounds(points, [x, y]) {
  const crosses = ([bx, by], k) => {
    const [ax, ay] = points[k];
    return ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  };
  return points.slice(1).filter(crosses).length % 2 === 1;
}
