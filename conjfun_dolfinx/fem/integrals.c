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

enum { NUMBERS = 4 }; /* that the energy form gives of each pair */

typedef struct {
    int64_t potentials, cells, own; /* the shape of `values` and `actions`, after u and v */
    int64_t pairs, size;            /* that the kernel takes at once, and the unknowns of each */
    int64_t entries, coordinates;   /* of one cell */
    int64_t calls, has_actions;
} Sizes;

/* The energy form on all potentials in some cells, or along one facet of each. It gives `numbers`
   (4, potentials, calls). A cell's unknown j is the kernel's place[j]; its first counts as 0. */
void on_pairs(Kernel *kernel, const Sizes *n, const int64_t *cell, const int *facet,
              const int64_t *place, const double *values, const double *entries,
              const double *coordinates, double *numbers, double *actions) {
    const int64_t functions = 2 * n->pairs * n->size, per_pair = NUMBERS + 2 * n->size;
    double given[functions + n->entries], tensor[n->pairs * per_pair];
    memset(given, 0, sizeof given);
    for (int64_t call = 0; call < n->calls; call++) {
        memcpy(given + functions, entries + cell[call] * n->entries, n->entries * sizeof *given);
        for (int64_t first = 0; first < n->potentials; first += n->pairs) {
            const int64_t pairs = first + n->pairs < n->potentials ? n->pairs : n->potentials - first;
            int64_t start[2 * pairs]; /* in `values`, of the kernel's functions u, v, u, v... */
            for (int64_t f = 0; f < 2 * pairs; f++) {
                start[f] = ((f % 2 * n->potentials + first + f / 2) * n->cells + cell[call]) * n->own;
                for (int64_t j = 1; j < n->own; j++)
                    given[f * n->size + place[j]] = values[start[f] + j];
            }
            memset(tensor, 0, sizeof tensor);
            kernel(tensor, given, 0, coordinates + cell[call] * n->coordinates, facet + call,
                   UNPERMUTED, 0);
            for (int64_t k = 0; k < pairs; k++)
                for (int64_t i = 0; i < NUMBERS; i++)
                    numbers[(i * n->potentials + first + k) * n->calls + call] =
                        tensor[k * per_pair + i];
            for (int64_t f = 0; n->has_actions && f < 2 * pairs; f++) {
                const double *action = tensor + f / 2 * per_pair + NUMBERS + f % 2 * n->size;
                actions[start[f]] = 0;
                for (int64_t j = 1; j < n->own; j++) actions[start[f] + j] = action[place[j]];
            }
        }
    }
}
