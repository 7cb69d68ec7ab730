/* Bad input, short buffers, no memory and many threads. The linker diverts allocations here. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fastinv.h"

#define CHECK(condition) \
    if (!(condition)) fprintf(stderr, "line %d: %s\n", __LINE__, #condition)
#define GIVES(status, call) CHECK((call) == FASTINV_##status)

enum { MANY = 5000, THREADS = 4 };

static const double PMF[] = {0, 0.5, 0.3, 0.2}, OTHER_PMF[] = {0, 0.1, 0.9};
static double work[400000], out[64];
static size_t most_bytes = (size_t)-1;

void *__real_malloc(size_t bytes);
void *__real_aligned_alloc(size_t alignment, size_t bytes);

void *__wrap_malloc(size_t bytes) { return bytes > most_bytes ? NULL : __real_malloc(bytes); }

void *__wrap_aligned_alloc(size_t alignment, size_t bytes) {
    return bytes > most_bytes ? NULL : __real_aligned_alloc(alignment, bytes);
}

static int has_failed(fastinv_lost_sales_result result, int status) {
    return result.status == status && result.level == -1 && isnan(result.cost) && !result.exact;
}

static void bad_values(void) {
    const double short_of_one[] = {0, 0.5}, negative[] = {0, 1.5, -0.5}, only_zero[] = {1};
    const fastinv_sizes good = fastinv_table(PMF, 4), unset = {0}, unknown = {99, 0, 0, PMF, 4};
    const fastinv_sizes bad[] = {
        fastinv_table(NULL, 4), fastinv_table(PMF, 0), fastinv_table(PMF, -1),
        fastinv_table(short_of_one, 2), fastinv_table(negative, 3), fastinv_table(only_zero, 1),
        fastinv_constant(0), fastinv_geometric(1), fastinv_logarithmic(NAN), fastinv_poisson(0),
        fastinv_shifted_poisson(-1), fastinv_negative_binomial(0, 0.5), unset, unknown};
    const double numbers[] = {-1, NAN, INFINITY, 1e101};
    const int64_t levels[] = {INT64_MIN, -10000002, 10000001, INT64_MAX};
    fastinv_lost_sales_result lost;
    fastinv_min_max_result owed;
    fastinv_shelf_result shelf;
    fastinv_mixed_demand_result mixed;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        GIVES(BAD_INPUT, fastinv_lost_sales_optimize(5, bad[i], 7, 1, 20, 0, &lost));
        CHECK(has_failed(lost, FASTINV_BAD_INPUT));
        GIVES(BAD_INPUT, fastinv_min_max_optimize(5, bad[i], 7, 1, 20, 9, &owed));
        GIVES(BAD_INPUT, fastinv_shelf_evaluate(5, bad[i], 1, 1, 20, 9, &shelf));
        GIVES(BAD_INPUT, fastinv_compound_poisson_pmf(5, bad[i], 9, out));
    }
    for (int i = 0; i < 4; i++) {
        GIVES(BAD_INPUT, fastinv_lost_sales_optimize(numbers[i], good, 7, 1, 20, 0, &lost));
        GIVES(BAD_INPUT, fastinv_min_max_optimize(5, good, 7, 1, 20, numbers[i], &owed));
        GIVES(BAD_INPUT, fastinv_mixed_demand_optimize(5, 1, numbers[i], 20, 1, 5, &mixed));
        GIVES(BAD_INPUT, fastinv_lost_sales_distribution(numbers[i], good, 1, 9, out));
        GIVES(BAD_INPUT, fastinv_jonquiere_terms(numbers[i], 9, out));
        GIVES(BAD_INPUT, fastinv_polylog_neg(3, numbers[i], 1, &mixed.cost));
        GIVES(BAD_INPUT, fastinv_lost_sales_evaluate(5, good, 7, 1, 20, 0, levels[i], &lost));
        GIVES(BAD_INPUT, fastinv_min_max_evaluate(5, good, 7, 1, 20, 9, levels[i], 9, &owed));
        GIVES(BAD_INPUT, fastinv_compound_poisson_pmf(5, good, levels[i], out));
        GIVES(BAD_INPUT, fastinv_stirling1_table(levels[i], 1, out));
        GIVES(BAD_INPUT, fastinv_jonquiere_terms(2, levels[i], out));
        CHECK(fastinv_workspace_length(levels[i]) > 0);
    }
    GIVES(LEVEL_LIMIT, fastinv_lost_sales_optimize(1e9, good, 7, 1, 20, 0, &lost));
    GIVES(DEMAND_LIMIT, fastinv_lost_sales_evaluate(1e40, good, 7, 1, 20, 0, 9, &lost));
    GIVES(LEVEL_LIMIT, fastinv_stirling1_table(171, 0, out));
    GIVES(LEVEL_LIMIT, fastinv_stirling2_table(10001, 1, out));
    GIVES(LEVEL_LIMIT, fastinv_polylog_neg(500, 0.5, 0, &mixed.cost));
    CHECK(out[0] == 0);
    for (int status = FASTINV_OK; status <= FASTINV_NO_SPACE; status++) {
        CHECK(strcmp(fastinv_status_text(status), fastinv_status_text(-1)));
    }
}

static void null_pointers(void) {
    const fastinv_sizes good = fastinv_table(PMF, 4);
    const double one = 1;
    fastinv_lost_sales_result lost;
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize(5, good, 7, 1, 20, 0, NULL));
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize_in(work, 400000, 5, good, 7, 1, 20, 0, NULL));
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize_in(NULL, 400000, 5, good, 7, 1, 20, 0, &lost));
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize_in(work, -1, 5, good, 7, 1, 20, 0, &lost));
    GIVES(OK, fastinv_lost_sales_optimize_many(1, &one, &good, &one, &one, &one, 0, &lost));
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize_many(1, &one, NULL, &one, &one, &one, 0, &lost));
    CHECK(has_failed(lost, FASTINV_BAD_INPUT));
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize_many(1, &one, &good, &one, &one, NULL, 0, &lost));
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize_many(1, &one, &good, &one, &one, &one, 0, NULL));
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize_many(-1, &one, &good, &one, &one, &one, 0, &lost));
    GIVES(OK, fastinv_lost_sales_optimize_many(0, NULL, NULL, NULL, NULL, NULL, 0, NULL));
    GIVES(BAD_INPUT, fastinv_compound_poisson_pmf(5, good, 9, NULL));
    GIVES(BAD_INPUT, fastinv_compound_poisson_pmf_in(NULL, 400000, 5, good, 9, out));
    GIVES(BAD_INPUT, fastinv_polylog_neg(3, 0.5, 0, NULL));
    GIVES(BAD_INPUT, fastinv_jonquiere_terms(2, 9, NULL));
    GIVES(BAD_INPUT, fastinv_stirling2_table(3, 0, NULL));
    GIVES(BAD_INPUT, fastinv_stirling2_table_in(NULL, 8, 3, 0, out));
}

static void buffers_without_memory(void) {
    const fastinv_sizes sizes[] = {fastinv_table(PMF, 4), fastinv_table(PMF, 4)};
    const double rates[] = {30000, 5}, ones[] = {1, 1};
    const int64_t length = fastinv_workspace_length(3000), little = fastinv_workspace_length(10);
    fastinv_lost_sales_result lost[2];
    most_bytes = 0;
    GIVES(OK, fastinv_lost_sales_optimize_in(work, length, 100, *sizes, 7, 1, 20, 0, lost));
    GIVES(OK, fastinv_compound_poisson_pmf_in(work, little, 5, *sizes, 10, out));
    GIVES(OK, fastinv_stirling1_table_in(work, 8, 3, 1, out));
    GIVES(NO_SPACE, fastinv_stirling1_table_in(work, 7, 3, 1, out));
    GIVES(NO_SPACE, fastinv_compound_poisson_pmf_in(work, little, 5, *sizes, 63, out));
    for (int64_t given = 0; given <= little; given += little / 4) {
        work[given] = -7;
        GIVES(NO_SPACE,
              fastinv_lost_sales_optimize_in(work, given, 100, *sizes, 7, 1, 20, 0, lost));
        CHECK(has_failed(*lost, FASTINV_NO_SPACE) && work[given] == -7);
    }
    GIVES(NO_SPACE, fastinv_lost_sales_optimize(100, *sizes, 7, 1, 20, 0, lost));
    GIVES(NO_SPACE, fastinv_lost_sales_optimize_many(2, rates, sizes, ones, ones, ones, 0, lost));
    GIVES(NO_SPACE, fastinv_compound_poisson_pmf(5, *sizes, 10, out));
    GIVES(NO_SPACE, fastinv_stirling1_table(3, 1, out));
    most_bytes = 100000;
    GIVES(NO_SPACE, fastinv_lost_sales_optimize_many(2, rates, sizes, ones, ones, ones, 0, lost));
    CHECK(has_failed(lost[0], FASTINV_NO_SPACE) && lost[1].status == FASTINV_OK);
    most_bytes = (size_t)-1;
}

static double rates[MANY], leads[MANY], holding[MANY], losing[MANY];
static fastinv_sizes mixed_sizes[MANY];
static fastinv_lost_sales_result alone[MANY], together[THREADS][MANY];

static void *solve_many(void *results) {
    fastinv_lost_sales_result *found = results;
    GIVES(BAD_INPUT, fastinv_lost_sales_optimize_many(MANY, rates, mixed_sizes, leads, holding,
                                                      losing, 0, found));
    for (int i = 0; i < MANY; i++) {
        CHECK(found[i].status == alone[i].status && found[i].level == alone[i].level);
        CHECK(found[i].status || fabs(found[i].cost / alone[i].cost - 1) < 1e-11);
    }
    return NULL;
}

static void many_on_threads_with_small_stacks(void) {
    pthread_t threads[THREADS];
    pthread_attr_t small;
    for (int i = 0; i < MANY; i++) {
        const fastinv_sizes table = i % 3 ? fastinv_table(PMF, 4) : fastinv_table(OTHER_PMF, 3);
        mixed_sizes[i] = i > 2500 && i % 2 ? table : fastinv_logarithmic(0.9 * i / MANY);
        rates[i] = i % 1000 == 999 ? -1 : 0.1 + i / 40.0;
        leads[i] = 2;
        holding[i] = 1;
        losing[i] = 9;
        int status = fastinv_lost_sales_optimize(rates[i], mixed_sizes[i], 2, 1, 9, 0, &alone[i]);
        CHECK(status == (rates[i] < 0 ? FASTINV_BAD_INPUT : FASTINV_OK));
    }
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 128 * 1024);
    for (int i = 0; i < THREADS; i++) {
        CHECK(!pthread_create(&threads[i], &small, solve_many, together[i]));
    }
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
}

static void *search_for_rules(void *unused) {
    fastinv_periodic_lost_sales_result lasting;
    fastinv_perishable_result fresh;
    GIVES(OK, fastinv_periodic_lost_sales_optimize(fastinv_poisson(5), 2, 1, 14, 5, 1, &lasting));
    GIVES(OK, fastinv_perishable_optimize(fastinv_poisson(50), 3, 1, 1, 20, 4, 0, 0, 6, 1, &fresh));
    CHECK(lasting.level == 23 && !fresh.exact);
    return unused;
}

static void searches_on_a_small_stack(void) {
    pthread_t thread;
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 128 * 1024);
    CHECK(!pthread_create(&thread, &small, search_for_rules, NULL));
    pthread_join(thread, NULL);
}

int main(void) {
    bad_values();
    null_pointers();
    buffers_without_memory();
    many_on_threads_with_small_stacks();
    searches_on_a_small_stack();
    puts("done");
    return 0;
}
