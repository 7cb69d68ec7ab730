/* Calls the C library, with no Python. It compiles as C or as C++:
 *
 *     fastinv export-c clib
 *     cc examples/with_library.c -Iclib clib/libfastinv.a -lm -o levels && ./levels
 */
#include <stdio.h>

#include "fastinv.h"

int main(void) {
    const double pmf[] = {0, 0.5, 0.3, 0.2}; /* P(size = 0), P(size = 1), ... */
    const double rates[] = {0.5, 5, 50};
    for (int i = 0; i < 3; i++) {
        fastinv_lost_sales_result best;
        int status =
            fastinv_lost_sales_optimize(rates[i], fastinv_table(pmf, 4), 7, 1, 20, 0, &best);
        if (status != FASTINV_OK) {
            fprintf(stderr, "rate %g: %s\n", rates[i], fastinv_status_text(status));
            return 1;
        }
        printf("rate %g: level %d costs %.2f\n", rates[i], (int)best.level, best.cost);
    }
    return 0;
}
