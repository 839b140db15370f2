/* Static condensation of many cells. See condensation.py, which owns all memory.

   A cell's matrix is a sum of `terms` matrices with weights. Those are the same for all cells if
   `stride` is 0. The first `outer` of its `size` unknowns lie on its vertices and edges. */
#include <math.h>
#include <stdint.h>

enum { EXACT_BITS = 50 }; /* of 53, so that the sums over the cells at a vertex are mostly exact */

static const double SIMILAR = 4e-15;

/* LANES entries of a row are worked on at once; `width` is a multiple of it. */
#if defined __AVX512F__
enum { PER_VECTOR = 8, LANES = 16 };
#elif defined __AVX__
enum { PER_VECTOR = 4, LANES = 8 };
#else
enum { PER_VECTOR = 2, LANES = 8 };
#endif
enum { VECTORS = LANES / PER_VECTOR };
typedef double Vector __attribute__((vector_size(8 * PER_VECTOR), aligned(8), may_alias));

typedef struct {
    int64_t cells, size, outer, terms, stride, functions, width;
} Sizes;

/* The first `count` entries of a row, which starts at `first` in the first term. */
static void weighted_row(double *restrict row, int64_t count, const double *restrict first,
                         int64_t term_length, const double *weights, int64_t terms) {
    for (int64_t j = 0; j < count; j++) row[j] = weights[0] * first[j];
    for (int64_t t = 1; t < terms; t++)
        for (int64_t j = 0; j < count; j++) row[j] += weights[t] * first[t * term_length + j];
}

/* Gaussian elimination of the unknowns from `kept` on, the last one first, in the lower triangle of
   a symmetric matrix. The rows before `first_row` are left out. */
static void eliminate(double *matrix, int64_t size, int64_t width, int64_t kept,
                      int64_t first_row) {
    double factor[size], reciprocal[size];
    for (int64_t i = size - 1; i >= first_row; i--) {
        double *row = matrix + i * width;
        int64_t first_pivot = i < kept ? kept : i + 1;
        for (int64_t k = first_pivot; k < size; k++)
            factor[k] = matrix[k * width + i] * reciprocal[k];
        for (int64_t j = 0; j <= i; j += LANES) {
            Vector sum[VECTORS] = {{0}};
            double *pivot_row = matrix + first_pivot * width + j;
            for (int64_t k = first_pivot; k < size; k++, pivot_row += width)
                for (int v = 0; v < VECTORS; v++) sum[v] += factor[k] * ((Vector *)pivot_row)[v];
            for (int v = 0; v < VECTORS; v++) ((Vector *)(row + j))[v] -= sum[v];
        }
        reciprocal[i] = 1 / row[i];
    }
}

/* Rounding gives a constant some energy. That leaks a current, which adds up over the cells.
   So the first vertex's column becomes minus the sum of the other two's, which are rounded until
   that sum is exact. */
static void make_constants_free(double *matrix, int64_t size, int64_t width) {
    double *second = matrix + width, *third = matrix + 2 * width;
    int exponent;
    frexp(second[1] + third[2], &exponent);
    double grid = ldexp(1, exponent - EXACT_BITS);
    second[2] = third[1];
    for (double *row = second; row < matrix + size * width; row += width) {
        row[1] = rint(row[1] / grid) * grid;
        row[2] = rint(row[2] / grid) * grid;
        row[0] = -row[1] - row[2];
    }
    matrix[0] = -second[0] - third[0];
}

/* Whether two cells have one matrix but for rounding, as the layers of a straight fan do. */
static int are_similar(const Sizes *sizes, const double *first, const double *second) {
    double size = 0, difference = 0;
    for (int64_t t = 0; t < sizes->terms; t++)
        size += fabs(first[t]), difference += fabs(first[t] - second[t]);
    return sizes->stride == 0 && difference <= SIMILAR * size;
}

/* What remains (cells, outer, outer) once the interiors are eliminated, with the unknowns' signs. */
void condense(const Sizes *sizes, const double *weights, const double *terms, const double *sign,
              double *work, double *remaining) {
    const int64_t size = sizes->size, outer = sizes->outer, width = sizes->width;
    const double *in_work = 0; /* the weights of the cell whose matrix is there */
    for (int64_t cell = 0; cell < sizes->cells; cell++) {
        if (!in_work || !are_similar(sizes, in_work, weights)) {
            for (int64_t i = 0; i < size; i++)
                weighted_row(work + i * width, i + 1, terms + i * size, size * size, weights,
                             sizes->terms);
            eliminate(work, size, width, outer, 0);
            make_constants_free(work, outer, width);
            in_work = weights;
        }
        for (int64_t i = 0; i < outer; i++)
            for (int64_t j = 0; j <= i; j++)
                remaining[i * outer + j] = remaining[j * outer + i] =
                    sign[i] * sign[j] * work[i * width + j];
        weights += sizes->terms, terms += sizes->stride, sign += outer, remaining += outer * outer;
    }
}

/* Find the interior unknowns in `values` (functions, cells, size) from the outer ones. The terms
   have the interior's rows only. The functions' forces on those rows lead the matrix as columns. */
void fill_interiors(const Sizes *sizes, const double *weights, const double *terms, double *work,
                    double *values) {
    const int64_t size = sizes->size, outer = sizes->outer, width = sizes->width;
    const int64_t functions = sizes->functions, inner = size - outer, next = sizes->cells * size;
    const int64_t vectors = (functions + PER_VECTOR - 1) / PER_VECTOR;
    double whole_row[size];
    Vector *x = (Vector *)(work + width * width); /* (size, vectors): the functions side by side */
    for (int64_t cell = 0; cell < sizes->cells; cell++) {
        for (int64_t f = 0; f < functions; f++)
            for (int64_t j = 1; j < outer; j++) ((double *)(x + j * vectors))[f] = values[f * next + j];
        for (int64_t i = 0; i < inner; i++) {
            double *row = work + (functions + i) * width;
            weighted_row(whole_row, outer + i + 1, terms + i * size, inner * size, weights,
                         sizes->terms);
            for (int64_t v = 0; v < vectors; v++) {
                Vector force = {0};
                for (int64_t j = 1; j < outer; j++) force += whole_row[j] * x[j * vectors + v];
                ((Vector *)row)[v] = force;
            }
            for (int64_t j = 0; j <= i; j++) row[functions + j] = whole_row[outer + j];
        }
        eliminate(work, functions + inner, width, functions, functions);
        for (int64_t i = 0; i < inner; i++) {
            const double *row = work + (functions + i) * width;
            Vector *found = x + (outer + i) * vectors;
            for (int64_t v = 0; v < vectors; v++) {
                Vector force = ((Vector *)row)[v];
                for (int64_t j = 0; j < i; j++) force += row[functions + j] * x[(outer + j) * vectors + v];
                found[v] = -force / row[functions + i];
            }
            for (int64_t f = 0; f < functions; f++) values[f * next + outer + i] = ((double *)found)[f];
        }
        weights += sizes->terms, terms += sizes->stride, values += size;
    }
}
