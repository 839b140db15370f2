/* Polynomial maps of the reference triangle into the plane: evaluate them and invert them.
 *
 * Points are complex numbers. A patch is its anchor plus a polynomial in the offset from the
 * triangle's centroid, with coefficients in the order 1, x, x^2, ..., y, x y, ...
 * See patches.py, which owns all memory.
 */
#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdint.h>

typedef double _Complex point;

#ifndef CMPLX /* glibc hides it from clang */
#define CMPLX(x, y) ((union { double parts[2]; point z; }){{(x), (y)}}.z)
#endif

typedef struct {
    const point *anchor, *coefficients;
    const int64_t *order, *first;
} Patches;

/* Half-planes around a patch, one for each edge of the straight triangle on its vertices. */
typedef struct {
    point vertex[3], normal[3];
    double reach[3];
} Hull;

typedef struct {
    double left, bottom, right, top;
} Box;

enum { SAMPLES = 16, NEWTON_STEPS = 60, SEED_ORDER = 5, DEPTH = 64 };
enum { LIKELY, POSSIBLE, SEEDED }; /* the passes of a search, from quick to thorough */
static const double OVERSHOOT = 0.1; /* how far Newton's method may leave the triangle */
static const point CORNER[4] = {0, 1, I, 0};

static inline double cross(point a, point b) { return creal(a) * cimag(b) - cimag(a) * creal(b); }
static inline double dot(point a, point b) { return creal(a) * creal(b) + cimag(a) * cimag(b); }
static inline double length(point a) { return sqrt(dot(a, a)); }
static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }

static inline double depth(point at) {
    return smaller(smaller(creal(at), cimag(at)), 1 - creal(at) - cimag(at));
}

/* Horner's rule. The slopes are along x and y; pass none to skip them. */
static inline point horner(const Patches *p, int64_t k, point at, point *slope) {
    const int64_t order = p->order[k];
    const point *c = p->coefficients + p->first[k + 1];
    const double x = creal(at) - 1.0 / 3, y = cimag(at) - 1.0 / 3;
    point value = 0, along = 0, across = 0;
    for (int64_t j = order; j >= 0; j--) {
        point row = *--c, row_slope = 0;
        for (int64_t i = order - j; i > 0; i--) {
            row_slope = row_slope * x + row;
            row = row * x + *--c;
        }
        across = across * y + value;
        along = along * y + row_slope;
        value = value * y + row;
    }
    if (slope) slope[0] = along, slope[1] = across;
    return value;
}

void evaluate(const Patches *p, int64_t count, const int64_t *patch, const point *at, point *value) {
    for (int64_t n = 0; n < count; n++)
        value[n] = patch[n] < 0 ? CMPLX(NAN, NAN) : horner(p, patch[n], at[n], 0);
}

void differentiate(const Patches *p, int64_t count, const int64_t *patch, const point *at,
                   point *slopes) {
    for (int64_t n = 0; n < count; n++)
        if (patch[n] < 0) slopes[2 * n] = slopes[2 * n + 1] = CMPLX(NAN, NAN);
        else horner(p, patch[n], at[n], slopes + 2 * n);
}

/* Hulls and boxes from samples of the edges, padded by what the samples may miss. */
void enclose(const Patches *p, int64_t count, const double *slack, Hull *hulls, Box *boxes) {
    for (int64_t k = 0; k < count; k++) {
        Hull *h = hulls + k;
        point z[3 * SAMPLES];
        double pad = 0;
        for (int n = 0; n < 3 * SAMPLES; n++) {
            const int e = n / SAMPLES, i = n % SAMPLES;
            z[n] = horner(p, k, CORNER[e] + (CORNER[e + 1] - CORNER[e]) * i / (SAMPLES - 1), 0);
            if (i > 1) pad = larger(pad, length(z[n] - 2 * z[n - 1] + z[n - 2]) / 2);
        }
        for (int e = 0; e < 3; e++) h->vertex[e] = z[e * SAMPLES];
        for (int e = 0; e < 3; e++) {
            const point edge = h->vertex[(e + 1) % 3] - h->vertex[e];
            h->normal[e] = CMPLX(cimag(edge), -creal(edge)) / larger(length(edge), DBL_MIN);
            h->reach[e] = -INFINITY;
            for (int n = 0; n < 3 * SAMPLES; n++)
                h->reach[e] = larger(h->reach[e], dot(h->normal[e], z[n]) + pad + slack[k]);
        }
        Box b = {INFINITY, INFINITY, -INFINITY, -INFINITY};
        pad += slack[k] + 2 * DBL_EPSILON * length(p->anchor[k]);
        for (int n = 0; n < 3 * SAMPLES; n++) {
            const double x = creal(z[n] + p->anchor[k]), y = cimag(z[n] + p->anchor[k]);
            b = (Box){smaller(b.left, x - pad), smaller(b.bottom, y - pad),
                      larger(b.right, x + pad), larger(b.top, y + pad)};
        }
        boxes[k] = b;
    }
}

static inline point solve(const point *slope, point miss) {
    return CMPLX(cross(miss, slope[1]), cross(slope[0], miss)) / cross(slope[0], slope[1]);
}

/* Pull a point towards the centroid until it is at most `margin` outside the triangle. */
static inline point confine(point at, double margin) {
    const point centroid = CMPLX(1.0 / 3, 1.0 / 3);
    if (!isfinite(creal(at) + cimag(at))) return centroid;
    const double d = depth(at);
    return d >= -margin ? at : centroid + (at - centroid) * ((1.0 / 3 + margin) / (1.0 / 3 - d));
}

/* Newton's method from *at. Leaves the point of the patch nearest to z; returns their distance. */
static double pull_back(const Patches *p, int64_t k, point z, point *at) {
    point slope[2], step = 0;
    int strays = 0;
    for (int n = 0; n < NEWTON_STEPS && strays < 3; n++) {
        step = z - horner(p, k, *at, slope);
        step = solve(slope, step);
        *at += step;
        if (p->order[k] == 1 || dot(step, step) < 1e-17) {
            if (depth(*at) >= 0) return 0;
            break;
        }
        strays += !(depth(*at) >= -OVERSHOOT);
        *at = confine(*at, OVERSHOOT);
    }
    *at = confine(*at, 0);
    for (int n = 0; n < 2; n++) { /* slide along the nearest edge of the linearised patch */
        const point miss = z - horner(p, k, *at, slope), from = *at;
        double least = length(miss);
        for (int e = 0; e < 3; e++) {
            const point to = CORNER[e] - from, way = CORNER[e + 1] - CORNER[e];
            const point gap = miss - slope[0] * creal(to) - slope[1] * cimag(to);
            const point edge = slope[0] * creal(way) + slope[1] * cimag(way);
            const double s = smaller(larger(dot(gap, edge) / dot(edge, edge), 0), 1);
            if (length(gap - s * edge) < least)
                least = length(gap - s * edge), *at = CORNER[e] + s * way;
        }
    }
    return larger(length(z - horner(p, k, *at, 0)), DBL_MIN);
}

typedef struct {
    int64_t patch;
    point at;
    double distance;
} Found;

static void try_patch(const Patches *p, const Hull *h, int64_t k, point z, double slack, int pass,
                      Found *best) {
    const point sides[2] = {h->vertex[1] - h->vertex[0], h->vertex[2] - h->vertex[0]};
    const point guess = solve(sides, z - h->vertex[0]);
    if (pass == LIKELY && !(depth(guess) >= 0)) return;
    const int rows = pass == SEEDED ? SEED_ORDER : 1;
    for (int j = 0; j < rows; j++)
        for (int i = 0; i < rows - j && best->distance > 0; i++) {
            point at = pass == SEEDED ? CMPLX(i + 0.1, j + 0.1) / (rows - 0.7) : confine(guess, 0);
            const double distance = pull_back(p, k, z, &at);
            if (distance <= slack && distance < best->distance) *best = (Found){k, at, distance};
        }
}

/* `tree` is a binary heap of boxes from index 1, whose last `leaves` hold the patches `leaf`. */
typedef struct {
    const Box *tree;
    const int64_t *leaf;
    const Hull *hulls;
    const double *slack;
    int64_t leaves;
    double period; /* the plane repeats upwards with this period, unless it is 0 */
} Index;

/* One pass. Returns whether the point is in any hull, without which no pass can find it. */
static int search(const Patches *p, const Index *index, point z, double extra, int pass,
                  Found *best) {
    int64_t stack[DEPTH];
    int is_near = 0;
    stack[0] = 1;
    for (int top = 1; top && best->distance > 0;) {
        const int64_t node = stack[--top];
        const Box *b = index->tree + node;
        if (!((creal(z) >= b->left - extra) & (creal(z) <= b->right + extra) &
              (cimag(z) >= b->bottom - extra) & (cimag(z) <= b->top + extra)))
            continue;
        if (node < index->leaves) {
            stack[top++] = 2 * node + 1, stack[top++] = 2 * node;
            continue;
        }
        const int64_t k = index->leaf[node - index->leaves];
        const Hull *h = index->hulls + k;
        const point local = z - p->anchor[k];
        int within = 1;
        for (int e = 0; e < 3; e++) within &= dot(h->normal[e], local) <= h->reach[e] + extra;
        if (within) try_patch(p, h, k, local, index->slack[k] + extra, pass, best);
        is_near |= within;
    }
    return is_near;
}

/* The patch that holds each point or, failing that, the nearest within its slack, or -1. */
void locate(const Patches *p, const Index *index, int64_t count, const point *z,
            const double *extra, int64_t *patch, point *at, double *distance) {
    const double shifts[3] = {0, index->period, -index->period};
    for (int64_t n = 0; n < count; n++) {
        Found best = {-1, 0, INFINITY};
        for (int pass = LIKELY; pass < SEEDED || (pass == SEEDED && best.patch < 0); pass++) {
            int is_near = 0;
            for (int s = 0; s < (index->period ? 3 : 1); s++)
                is_near |= search(p, index, z[n] + CMPLX(0, shifts[s]), extra[n], pass, &best);
            if (!is_near) break;
        }
        patch[n] = best.patch, at[n] = best.at, distance[n] = best.distance;
    }
}
