/* Calls fastinv's optimiser through a function pointer. from_c.py builds and runs this. */
#include <stdint.h>

typedef int (*optimize_fn)(double rate, const double *pmf, int64_t count, double lead_time,
                           double holding_cost, double lost_sale_cost, int partial, double out[8]);

/* The best level for each rate. Returns 0, or the status of the first rate that fails. */
int best_levels(optimize_fn optimize, const double *rates, int64_t count, int64_t *levels) {
    const double pmf[] = {0, 0.5, 0.3, 0.2};
    double out[8];
    for (int64_t i = 0; i < count; i++) {
        int status = optimize(rates[i], pmf, 4, 7, 1, 20, 0, out);
        if (status != 0) return status;
        levels[i] = (int64_t)out[0];
    }
    return 0;
}
