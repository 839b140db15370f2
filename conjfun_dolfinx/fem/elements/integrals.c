/* Call a kernel that FFCx has compiled on many cells. See integrals.py, which owns all memory. */
#include <stdint.h>
#include <string.h>

typedef void Kernel(double *tensor, const double *coefficients, const double *constants,
                    const double *coordinates, const int *facet, const uint8_t *permutation,
                    void *data);

static const uint8_t UNPERMUTED[2] = {0, 0};

/* `sizes` holds the length of one cell's tensor, coefficients and coordinates. */
void on_cells(Kernel *kernel, int64_t count, const int64_t *sizes, double *tensor,
              const double *coefficients, const double *coordinates) {
    for (int64_t k = 0; k < count; k++)
        kernel(tensor + k * sizes[0], coefficients + k * sizes[1], 0, coordinates + k * sizes[2], 0,
               UNPERMUTED, 0);
}

enum { NUMBERS = 4 };                    /* that the energy form gives of each pair */
enum { BEST = 0, ROUGH = 4, ALONG = 6 }; /* rows of the table, which `energies` reads */

typedef struct {
    int64_t potentials, cells, own; /* the shape of `values` and `actions`, after u and v */
    int64_t pairs, size;            /* that the kernel takes at once, and the unknowns of each */
    int64_t entries, coordinates;   /* of one cell */
    int64_t in_mesh;                /* cells */
} Sizes;

/* One call of the energy form. Basix names an edge by the vertex that it faces. */
static void run(Kernel *kernel, int facing, const Sizes *n, const double *given,
                const double *coordinates, double *tensor) {
    memset(tensor, 0, n->pairs * (NUMBERS + 2 * n->size) * sizeof *tensor);
    kernel(tensor, given, 0, coordinates, &facing, UNPERMUTED, 0);
}

/* Copy the first `count` numbers of some pairs to the table, from one of its rows on. */
static void enter(const Sizes *n, const double *tensor, int64_t pairs, int count, int row,
                  double *column) {
    for (int64_t k = 0; k < pairs; k++, tensor += NUMBERS + 2 * n->size)
        for (int i = 0; i < count; i++)
            column[((row + i) * n->potentials + k) * n->in_mesh] = tensor[i];
}

/* The energy form by its three rules, on all potentials in a batch. It fills the cells' columns of
   the `table` (12, potentials, in_mesh). A cell's unknown j is the kernel's place[j]; its first
   counts as 0. */
void on_pairs(Kernel *best, Kernel *rough, Kernel *on_edge, const Sizes *n, const int64_t *number,
              const uint8_t *wants_edge, const int64_t *place, const double *values,
              const double *entries, const double *coordinates, double *table, double *actions) {
    const int64_t functions = 2 * n->pairs * n->size, per_pair = NUMBERS + 2 * n->size;
    double given[functions + n->entries], tensor[n->pairs * per_pair];
    memset(given, 0, sizeof given);
    for (int64_t cell = 0; cell < n->cells; cell++, coordinates += n->coordinates) {
        memcpy(given + functions, entries + cell * n->entries, n->entries * sizeof *given);
        for (int64_t first = 0; first < n->potentials; first += n->pairs) {
            const int64_t pairs = first + n->pairs < n->potentials ? n->pairs : n->potentials - first;
            double *column = table + first * n->in_mesh + number[cell];
            int64_t start[2 * pairs]; /* in `values`, of the kernel's functions u, v, u, v... */
            for (int64_t f = 0; f < 2 * pairs; f++) {
                start[f] = ((f % 2 * n->potentials + first + f / 2) * n->cells + cell) * n->own;
                for (int64_t j = 1; j < n->own; j++)
                    given[f * n->size + place[j]] = values[start[f] + j];
            }

            run(best, 0, n, given, coordinates, tensor);
            enter(n, tensor, pairs, NUMBERS, BEST, column);
            for (int64_t f = 0; n->pairs > 1 && f < 2 * pairs; f++) {
                const double *action = tensor + f / 2 * per_pair + NUMBERS + f % 2 * n->size;
                actions[start[f]] = 0;
                for (int64_t j = 1; j < n->own; j++) actions[start[f] + j] = action[place[j]];
            }

            if (rough != best) run(rough, 0, n, given, coordinates, tensor);
            enter(n, tensor, pairs, 2, ROUGH, column);

            for (int edge = 0; edge < 3; edge++) {
                if (!wants_edge[3 * number[cell] + edge]) continue;
                run(on_edge, (edge + 2) % 3, n, given, coordinates, tensor);
                enter(n, tensor, pairs, 2, ALONG + 2 * edge, column);
            }
        }
    }
}
