/* Call a kernel that FFCx has compiled on many cells. See integrals.py, which owns all memory. */
#include <stdint.h>

typedef void Kernel(double *tensor, const double *coefficients, const double *constants,
                    const double *coordinates, const int *facet, const uint8_t *permutation,
                    void *data);

/* `sizes` holds the length of one cell's tensor, coefficients and coordinates. */
void on_cells(Kernel *kernel, int64_t count, const int64_t *sizes, double *tensor,
              const double *coefficients, const double *coordinates, const int *facet) {
    const uint8_t unpermuted[2] = {0, 0};
    for (int64_t k = 0; k < count; k++)
        kernel(tensor + k * sizes[0], coefficients + k * sizes[1], 0, coordinates + k * sizes[2],
               facet + k, unpermuted, 0);
}
