/* Add up dense element matrices, row by row. See summation.py, which owns all memory.

   A *slot* is one row of one element. Element e has the slots first[e] to first[e + 1], and
   number[slot] is the unknown of that row and of the same column. */
#include <stdint.h>
#include <string.h>

static void shell_sort(int32_t *items, int64_t count) {
    for (int64_t gap = count / 8 + 1;; gap = gap / 3 + 1) {
        for (int64_t i = gap; i < count; i++) {
            int32_t item = items[i];
            int64_t j = i;
            for (; j >= gap && items[j - gap] > item; j -= gap) items[j] = items[j - gap];
            items[j] = item;
        }
        if (gap == 1) return;
    }
}

/* Sort the columns that a row has `seen`. They come in runs, so only the starts are compared. */
static void sort_columns(int32_t *columns, int64_t count, const int32_t *seen, int32_t row) {
    int64_t runs = 0;
    for (int64_t k = 0; k < count; k++) {
        columns[runs] = columns[k];
        runs += columns[k] == 0 || seen[columns[k] - 1] != row;
    }
    shell_sort(columns, runs);
    while (runs--) {
        int32_t start = columns[runs], end = start;
        while (seen[end] == row) end++;
        while (end > start) columns[--count] = --end;
    }
}

/* Chain the slots of each row: `head` (rows,) starts as -1, and `next` (slots,) leads on.
   Returns a bound on the number of entries. `window` is the first row and the number of rows, and
   then the same of the columns, and whether only the upper triangle is wanted. */
int64_t chain_slots(const int64_t *window, int64_t elements, const int64_t *first,
                    const int32_t *number, int32_t *head, int32_t *next, int32_t *element_of) {
    int64_t entries = 0;
    for (int64_t element = 0; element < elements; element++) {
        int64_t rows = 0, columns = 0;
        for (int64_t slot = first[element]; slot < first[element + 1]; slot++) {
            uint64_t row = number[slot] - window[0], column = number[slot] - window[2];
            columns += column < (uint64_t)window[3];
            if (row < (uint64_t)window[1])
                rows++, next[slot] = head[row], head[row] = slot, element_of[slot] = element;
        }
        entries += rows * columns;
    }
    return entries;
}

/* Whether two chains of slots run through the same elements, as those of an edge's modes do. */
static int are_alike(int32_t one, int32_t other, const int32_t *next, const int32_t *element_of) {
    while (one >= 0 && other >= 0 && element_of[one] == element_of[other])
        one = next[one], other = next[other];
    return one < 0 && other < 0;
}

/* An entry in a row of an element's matrix, and its place in the row of the sum. */
typedef struct {
    int32_t own, place;
} Term;

/* Find the `pattern` of a row from its lowest column on, and the `terms` of each of its elements,
   which end early with an `own` of -1. Returns the number of columns. */
static int64_t plan_row(int32_t row, uint32_t lowest, const int64_t *window, const int64_t *first,
                        const int32_t *number, const int32_t *head, const int32_t *next,
                        const int32_t *element_of, int32_t *restrict seen, int32_t *restrict place,
                        int32_t *restrict pattern, Term *restrict terms) {
    const uint32_t first_column = window[2], width = window[3];
    int64_t count = 0;
    for (int32_t slot = head[row]; slot >= 0; slot = next[slot]) {
        const int64_t start = first[element_of[slot]], end = first[element_of[slot] + 1];
        int64_t kept = start;
        for (int64_t k = start; k < end; k++) {
            uint32_t column = number[k] - first_column;
            terms[kept] = (Term){k - start, column};
            kept += column - lowest < width - lowest;
        }
        if (kept < end) terms[kept].own = -1;
        for (int64_t k = start; k < kept; k++) {
            pattern[count] = terms[k].place;
            count += seen[terms[k].place] != row;
            seen[terms[k].place] = row;
        }
    }
    sort_columns(pattern, count, seen, row);
    for (int64_t k = 0; k < count; k++) place[pattern[k]] = k;
    for (int32_t slot = head[row]; slot >= 0; slot = next[slot]) {
        const int64_t start = first[element_of[slot]], end = first[element_of[slot] + 1];
        for (int64_t k = start; k < end && terms[k].own >= 0; k++)
            terms[k].place = place[number[start + terms[k].own] - first_column];
    }
    return count;
}

/* Write the compressed rows. Of the `work` (3, columns + 1) the first part starts as -1. */
void sum_rows(const int64_t *window, const int64_t *first, const int32_t *number,
              const double *const *matrix, const int32_t *head, const int32_t *next,
              const int32_t *element_of, int32_t *work, Term *terms, double *restrict sum,
              int32_t *restrict row_start, int32_t *restrict columns, double *restrict entries) {
    int32_t *seen = work, *place = seen + window[3] + 1, *pattern = place + window[3] + 1;
    int64_t count = 0, skipped = 0;
    row_start[0] = 0;
    for (int32_t row = 0; row < window[1]; row++) {
        const int32_t lowest = window[4] ? row : 0;
        if (row == 0 || !are_alike(head[row], head[row - 1], next, element_of)) {
            count = plan_row(row, lowest, window, first, number, head, next, element_of, seen, place,
                             pattern, terms);
            skipped = 0;
        }
        while (skipped < count && pattern[skipped] < lowest) skipped++;
        memset(sum, 0, count * sizeof *sum);
        for (int32_t slot = head[row]; slot >= 0; slot = next[slot]) {
            const int64_t start = first[element_of[slot]], end = first[element_of[slot] + 1];
            const double *part = matrix[element_of[slot]] + (slot - start) * (end - start);
            for (int64_t k = start; k < end && terms[k].own >= 0; k++)
                sum[terms[k].place] += part[terms[k].own];
        }
        memcpy(columns + row_start[row], pattern + skipped, (count - skipped) * sizeof *columns);
        memcpy(entries + row_start[row], sum + skipped, (count - skipped) * sizeof *entries);
        row_start[row + 1] = row_start[row] + count - skipped;
    }
}
