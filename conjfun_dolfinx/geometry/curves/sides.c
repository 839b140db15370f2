/* Points and derivatives of the sides. See sides.py, which explains the spans and owns all memory. */
#include <stdint.h>

typedef double _Complex Point;
typedef long double _Complex LongPoint;

enum { POSITION, OFFSET, VELOCITY };

/* A Chebyshev series and its derivative at x, by Clenshaw's recurrence. */
static Point chebyshev(const Point *series, int64_t terms, double x, Point *slope) {
    Point last = 0, second_last = 0, last_slope = 0, second_last_slope = 0;
    for (int64_t k = terms - 1; k > 0; k--) {
        Point value = (series[k] - second_last) + 2 * x * last;
        Point derivative = (2 * last - second_last_slope) + 2 * x * last_slope;
        second_last = last, last = value, second_last_slope = last_slope, last_slope = derivative;
    }
    *slope = (last - second_last_slope) + x * last_slope;
    return terms ? (series[0] - second_last) + x * last : 0;
}

/* The last of the spans from `low` to before `high` that starts at or before t. */
static int64_t span_at(const double *knots, int64_t low, int64_t high, double t) {
    while (high - low > 1) {
        int64_t middle = (low + high) / 2;
        if (knots[middle] <= t) low = middle;
        else high = middle;
    }
    return low;
}

/* What is `wanted` at each (side, t). Returns whether all those sides exist. */
int64_t evaluate(int64_t wanted, int64_t sides, int64_t terms, const int64_t *first,
                 const double *knots, const double *width, const LongPoint *start,
                 const LongPoint *end, const Point *bulge, int64_t count, const int64_t *side,
                 const double *t, LongPoint *found) {
    for (int64_t k = 0; k < count; k++) {
        int64_t own = side[k] < 0 ? side[k] + sides : side[k]; /* as NumPy counts */
        if (own < 0 || own >= sides) return 0;
        int64_t span = span_at(knots, first[own], first[own + 1], t[k]);
        double s = (t[k] - knots[span]) / width[span];
        s = s < 0 ? 0 : s > 1 ? 1 : s;
        Point slope, value = chebyshev(bulge + span * terms, terms, 2 * s - 1, &slope);
        LongPoint chord = end[span] - start[span], along = s * (chord + (1 - s) * value);
        if (wanted == POSITION)
            found[k] = t[k] >= 1 ? end[first[own + 1] - 1] : start[span] + along;
        else if (wanted == OFFSET)
            found[k] = (start[span] - start[first[own]]) + along;
        else
            found[k] = (chord + (1 - 2 * s) * value + 2 * s * (1 - s) * slope) / width[span];
    }
    return 1;
}
