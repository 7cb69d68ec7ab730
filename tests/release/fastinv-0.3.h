/* fastinv 0.3.0: exact stochastic inventory models. Written by `fastinv export-c`.
 *
 * Link with -lfastinv -lm. The library was compiled for the processor "znver5", and runs only on
 * those that have all its instructions. Use this header with the library that came with it.
 *
 *     fastinv_lost_sales_result best;
 *     int status = fastinv_lost_sales_optimize(5, fastinv_logarithmic(0.9), 7, 1, 20, 0, &best);
 *
 * There is no global state and nothing to set up or free. Any thread may call any function.
 *
 * Bad input or a null pointer gives a status. Unless that is FASTINV_OK, a result's floats are NaN
 * and its whole numbers -1, and an array for output is left as it was.
 *
 * A function's name may have one of two endings.
 *
 * _in    Never allocates. It works in `work`, which has `work_length` doubles and serves one
 *        thread at a time. See fastinv_workspace_length.
 * _many  Solves `count` items on the calling thread. Each pointer is to an array of `count`, and a
 *        flag holds for all. Each result has its own status, and the first that is not FASTINV_OK
 *        is returned. A bad item spoils no other. Items that all have one demand take one pass.
 *
 * A network has neither. Its `count` is its locations or stages, each of which gets a result. The
 * fields that belong to the whole network are the same in all.
 *
 * A gradient gives a measure, and its derivatives at a fixed level. Those by the sizes go into
 * `by_size`, `derivatives` of them for each item: by a family's parameter, by r and then theta, or
 * by a table's weight for each size from 0, before all are normalised. Past a family's parameters
 * come zeros. With 0 derivatives, `by_size` may be null.
 */
#ifndef FASTINV_H
#define FASTINV_H

#include <stdint.h>

#define FASTINV_VERSION "0.3.0"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Statuses ---- */

enum {
    FASTINV_OK = 0,
    FASTINV_BAD_INPUT = 1,    /* a value that is not allowed, or a null pointer */
    FASTINV_LEVEL_LIMIT = 2,  /* past level 10000000, or past the range of a double */
    FASTINV_WORK_LIMIT = 3,   /* past the limit of work for one item */
    FASTINV_DEMAND_LIMIT = 4, /* a mean demand above 1e+30 */
    FASTINV_NO_SPACE = 5      /* the buffer is too short, or memory ran out */
};

/* A status in words. The text is constant, and never null. */
const char *fastinv_status_text(int status);

/* The doubles that `work` needs for levels up to this one. A search visits levels above the best:
 * twice the expected level is usually enough. */
int64_t fastinv_workspace_length(int64_t highest_level);

/* ---- Sizes ---- */

/* The distribution of an order's size, or of a period's demand. Make one with a function below.
 * Its values are checked where it is used. */
typedef struct {
    int64_t family;
    double parameter;
    double shape;
    const double *pmf;
    int64_t count;
} fastinv_sizes;

/* P(0), P(1), ..., P(count - 1), summing to 1 within 1e-09. The array is not copied. */
fastinv_sizes fastinv_table(const double *pmf, int64_t count);

/* Always k. */
fastinv_sizes fastinv_constant(int64_t k);

/* P(i) = (1 - theta) theta^(i - 1), from i = 1. */
fastinv_sizes fastinv_geometric(double theta);

/* P(i) in proportion to theta^i / i, from i = 1. */
fastinv_sizes fastinv_logarithmic(double theta);

/* 1 + Poisson(mu). */
fastinv_sizes fastinv_shifted_poisson(double mu);

/* Poisson(mu), from 0. */
fastinv_sizes fastinv_poisson(double mu);

/* 1 + a negative binomial with the shape r. With r = 1 it is fastinv_geometric(theta). */
fastinv_sizes fastinv_negative_binomial(double r, double theta);

/* A period's demand: the total of `rate` orders on average. Only periodic models take it. */
fastinv_sizes fastinv_compound_poisson(double rate, fastinv_sizes pmf);

/* ---- BaseStock ---- */

/* A base-stock level and its long-run measures. */
typedef struct {
    int64_t level;
    double cost; /* per unit of time */
    double fill_rate; /* the share of units that are served from stock at once */
    double on_hand;
    double backorders;
    int status;
} fastinv_base_stock_result;

/* `BaseStock.optimize`: the level of least cost.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 */
int fastinv_base_stock_optimize(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    fastinv_base_stock_result *result);

/* The same in the caller's buffer. */
int fastinv_base_stock_optimize_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, fastinv_base_stock_result *result);

/* The same for `count` items. */
int fastinv_base_stock_optimize_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, fastinv_base_stock_result *results);

/* `BaseStock.evaluate` at `level`, with the other arguments and the result of
 * `base_stock_optimize`.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * level           Stock level to order up to.
 */
int fastinv_base_stock_evaluate(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    int64_t level, fastinv_base_stock_result *result);

/* The same in the caller's buffer. */
int fastinv_base_stock_evaluate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, int64_t level, fastinv_base_stock_result *result);

/* The same for `count` items. */
int fastinv_base_stock_evaluate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const int64_t *level,
    fastinv_base_stock_result *results);

/* `BaseStock.optimize` with a `fill_rate`: the smallest level that reaches it.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fill_rate       Share of demand to meet from stock, at the least.
 */
int fastinv_base_stock_for_fill_rate(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    double fill_rate, fastinv_base_stock_result *result);

/* The same in the caller's buffer. */
int fastinv_base_stock_for_fill_rate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, double fill_rate,
    fastinv_base_stock_result *result);

/* The same for `count` items. */
int fastinv_base_stock_for_fill_rate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const double *fill_rate,
    fastinv_base_stock_result *results);

/* ---- BaseStockGradient ---- */

/* A measure at a fixed level, and its derivative by each parameter. */
typedef struct {
    double value;
    double rate;
    double lead_time;
    double holding_cost;
    double backorder_cost;
    int status;
} fastinv_base_stock_gradient_result;

/* `BaseStock.gradient` at `level`, with the other arguments of `base_stock_optimize`.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * level           Stock level to order up to.
 * of              The measure: "cost", "on_hand", "backorders", "fill_rate". Null is the first.
 * by_size         Gets the derivatives by the sizes, as described at the top.
 * derivatives     How many of those to give for an item.
 */
int fastinv_base_stock_gradient(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    int64_t level, const char *of, double *by_size, int64_t derivatives,
    fastinv_base_stock_gradient_result *result);

/* The same in the caller's buffer. */
int fastinv_base_stock_gradient_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, int64_t level, const char *of, double *by_size,
    int64_t derivatives, fastinv_base_stock_gradient_result *result);

/* The same for `count` items. */
int fastinv_base_stock_gradient_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const int64_t *level, const char *of,
    double *by_size, int64_t derivatives, fastinv_base_stock_gradient_result *results);

/* ---- FixedQuantity ---- */

/* An (r, Q) policy and its long-run measures. */
typedef struct {
    int64_t reorder_point;
    int64_t quantity;
    double cost; /* per unit of time */
    double fill_rate; /* the share of units that are served from stock at once */
    double on_hand;
    double backorders;
    double order_rate; /* replenishments per unit of time */
    int status;
} fastinv_fixed_quantity_result;

/* `FixedQuantity.optimize`: the policy of least cost.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 */
int fastinv_fixed_quantity_optimize(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, fastinv_fixed_quantity_result *result);

/* The same in the caller's buffer. */
int fastinv_fixed_quantity_optimize_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, double fixed_cost,
    fastinv_fixed_quantity_result *result);

/* The same for `count` items. */
int fastinv_fixed_quantity_optimize_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const double *fixed_cost,
    fastinv_fixed_quantity_result *results);

/* `FixedQuantity.evaluate` at `reorder_point` and `quantity`, with the other arguments and the
 * result of `fixed_quantity_optimize`.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * reorder_point   Inventory position at or below which to order.
 * quantity        Units in one lot.
 */
int fastinv_fixed_quantity_evaluate(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, int64_t reorder_point, int64_t quantity,
    fastinv_fixed_quantity_result *result);

/* The same in the caller's buffer. */
int fastinv_fixed_quantity_evaluate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, double fixed_cost, int64_t reorder_point,
    int64_t quantity, fastinv_fixed_quantity_result *result);

/* The same for `count` items. */
int fastinv_fixed_quantity_evaluate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const double *fixed_cost,
    const int64_t *reorder_point, const int64_t *quantity, fastinv_fixed_quantity_result *results);

/* `FixedQuantity.optimize` with a `fill_rate`: the least holding and ordering for it.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * fill_rate       Share of demand to meet from stock, at the least.
 */
int fastinv_fixed_quantity_for_fill_rate(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, double fill_rate, fastinv_fixed_quantity_result *result);

/* The same in the caller's buffer. */
int fastinv_fixed_quantity_for_fill_rate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, double fixed_cost, double fill_rate,
    fastinv_fixed_quantity_result *result);

/* The same for `count` items. */
int fastinv_fixed_quantity_for_fill_rate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const double *fixed_cost,
    const double *fill_rate, fastinv_fixed_quantity_result *results);

/* ---- LostSales ---- */

/* A base-stock level and its long-run measures. */
typedef struct {
    int64_t level;
    double cost; /* per unit of time */
    double lost_fraction; /* of the units demanded */
    double fill_rate; /* 1 − lost_fraction */
    double order_fill_rate; /* the share of orders that are met in full */
    double on_hand;
    double outstanding; /* units on order */
    int exact; /* False where the measures are an approximation */
    int status;
} fastinv_lost_sales_result;

/* `LostSales.optimize`: the level of least cost.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Mean time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * partial         True for partial rejection.
 */
int fastinv_lost_sales_optimize(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double lost_sale_cost,
    int partial, fastinv_lost_sales_result *result);

/* The same in the caller's buffer. */
int fastinv_lost_sales_optimize_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double lost_sale_cost, int partial, fastinv_lost_sales_result *result);

/* The same for `count` items. */
int fastinv_lost_sales_optimize_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *lost_sale_cost, int partial,
    fastinv_lost_sales_result *results);

/* `LostSales.evaluate` at `level`, with the arguments and result of `lost_sales_optimize`.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Mean time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * partial         True for partial rejection.
 * level           Stock level to order up to.
 */
int fastinv_lost_sales_evaluate(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double lost_sale_cost,
    int partial, int64_t level, fastinv_lost_sales_result *result);

/* The same in the caller's buffer. */
int fastinv_lost_sales_evaluate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double lost_sale_cost, int partial, int64_t level,
    fastinv_lost_sales_result *result);

/* The same for `count` items. */
int fastinv_lost_sales_evaluate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *lost_sale_cost, int partial, const int64_t *level,
    fastinv_lost_sales_result *results);

/* `LostSales.optimize` with a `fill_rate`: the smallest level that reaches it.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Mean time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * partial         True for partial rejection.
 * fill_rate       Share of demand to meet from stock, at the least.
 */
int fastinv_lost_sales_for_fill_rate(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double lost_sale_cost,
    int partial, double fill_rate, fastinv_lost_sales_result *result);

/* The same in the caller's buffer. */
int fastinv_lost_sales_for_fill_rate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double lost_sale_cost, int partial, double fill_rate,
    fastinv_lost_sales_result *result);

/* The same for `count` items. */
int fastinv_lost_sales_for_fill_rate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *lost_sale_cost, int partial, const double *fill_rate,
    fastinv_lost_sales_result *results);

/* ---- LostSalesGradient ---- */

/* A measure at a fixed level, and its derivative by each parameter. */
typedef struct {
    double value;
    double rate;
    double lead_time;
    double holding_cost;
    double lost_sale_cost;
    int status;
} fastinv_lost_sales_gradient_result;

/* `LostSales.gradient` at `level`, with the other arguments of `lost_sales_optimize`.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Mean time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * partial         True for partial rejection.
 * level           Stock level to order up to.
 * of              The measure: "cost", "lost_fraction", "fill_rate", "order_fill_rate", "on_hand",
 *                 "outstanding". Null is the first.
 * by_size         Gets the derivatives by the sizes, as described at the top.
 * derivatives     How many of those to give for an item.
 */
int fastinv_lost_sales_gradient(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double lost_sale_cost,
    int partial, int64_t level, const char *of, double *by_size, int64_t derivatives,
    fastinv_lost_sales_gradient_result *result);

/* The same in the caller's buffer. */
int fastinv_lost_sales_gradient_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double lost_sale_cost, int partial, int64_t level, const char *of,
    double *by_size, int64_t derivatives, fastinv_lost_sales_gradient_result *result);

/* The same for `count` items. */
int fastinv_lost_sales_gradient_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *lost_sale_cost, int partial, const int64_t *level,
    const char *of, double *by_size, int64_t derivatives,
    fastinv_lost_sales_gradient_result *results);

/* ---- MinMax ---- */

/* An (s, S) policy and its long-run measures. */
typedef struct {
    int64_t reorder_point;
    int64_t level;
    double cost; /* per unit of time */
    double fill_rate; /* the share of units that are served from stock at once */
    double on_hand;
    double backorders;
    double order_rate; /* replenishments per unit of time */
    int status;
} fastinv_min_max_result;

/* `MinMax.optimize`: the policy of least cost.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 */
int fastinv_min_max_optimize(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, fastinv_min_max_result *result);

/* The same in the caller's buffer. */
int fastinv_min_max_optimize_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, double fixed_cost, fastinv_min_max_result *result);

/* The same for `count` items. */
int fastinv_min_max_optimize_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const double *fixed_cost,
    fastinv_min_max_result *results);

/* `MinMax.evaluate` at `reorder_point` and `level`, with the other arguments and the result of
 * `min_max_optimize`.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * reorder_point   Inventory position at or below which to order.
 * level           Stock level to order up to.
 */
int fastinv_min_max_evaluate(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, int64_t reorder_point, int64_t level, fastinv_min_max_result *result);

/* The same in the caller's buffer. */
int fastinv_min_max_evaluate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, double fixed_cost, int64_t reorder_point,
    int64_t level, fastinv_min_max_result *result);

/* The same for `count` items. */
int fastinv_min_max_evaluate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const double *fixed_cost,
    const int64_t *reorder_point, const int64_t *level, fastinv_min_max_result *results);

/* `MinMax.optimize` with a `fill_rate`: the least holding and ordering for it.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * fill_rate       Share of demand to meet from stock, at the least.
 */
int fastinv_min_max_for_fill_rate(
    double rate, fastinv_sizes pmf, double lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, double fill_rate, fastinv_min_max_result *result);

/* The same in the caller's buffer. */
int fastinv_min_max_for_fill_rate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double lead_time,
    double holding_cost, double backorder_cost, double fixed_cost, double fill_rate,
    fastinv_min_max_result *result);

/* The same for `count` items. */
int fastinv_min_max_for_fill_rate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *backorder_cost, const double *fixed_cost,
    const double *fill_rate, fastinv_min_max_result *results);

/* ---- MixedDemand ---- */

/* An (s, S) policy and its exact long-run measures. */
typedef struct {
    double reorder_point;
    double level;
    double cost; /* per unit of time */
    double on_hand;
    double backorders;
    double order_rate; /* replenishments per unit of time */
    int status;
} fastinv_mixed_demand_result;

/* `MixedDemand.optimize`: the policy of least cost.
 *
 * steady_rate     Units of steady demand per unit of time.
 * rate            Customer orders per unit of time.
 * mean_size       Mean units in one customer order.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 */
int fastinv_mixed_demand_optimize(
    double steady_rate, double rate, double mean_size, double fixed_cost, double holding_cost,
    double backorder_cost, fastinv_mixed_demand_result *result);

/* The same for `count` items. */
int fastinv_mixed_demand_optimize_many(
    int64_t count, const double *steady_rate, const double *rate, const double *mean_size,
    const double *fixed_cost, const double *holding_cost, const double *backorder_cost,
    fastinv_mixed_demand_result *results);

/* `MixedDemand.evaluate` at `reorder_point` and `level`, with the other arguments and the result
 * of `mixed_demand_optimize`.
 *
 * steady_rate     Units of steady demand per unit of time.
 * rate            Customer orders per unit of time.
 * mean_size       Mean units in one customer order.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * reorder_point   Stock at or below which to order.
 * level           Stock level to order up to.
 */
int fastinv_mixed_demand_evaluate(
    double steady_rate, double rate, double mean_size, double fixed_cost, double holding_cost,
    double backorder_cost, double reorder_point, double level, fastinv_mixed_demand_result *result);

/* The same for `count` items. */
int fastinv_mixed_demand_evaluate_many(
    int64_t count, const double *steady_rate, const double *rate, const double *mean_size,
    const double *fixed_cost, const double *holding_cost, const double *backorder_cost,
    const double *reorder_point, const double *level, fastinv_mixed_demand_result *results);

/* ---- PeriodicBaseStock ---- */

/* A base-stock level and its long-run measures. */
typedef struct {
    int64_t level;
    double cost; /* per period */
    double ready_rate; /* the share of periods that end with nothing owed */
    double fill_rate; /* the share of units that are served from stock at once */
    double cycle_service_level; /* the share of deliveries that find nothing owed */
    double on_hand;
    double backorders;
    int status;
} fastinv_periodic_base_stock_result;

/* `PeriodicBaseStock.optimize`: the level of least cost.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * at_end          True for `cost_at="end"`.
 */
int fastinv_periodic_base_stock_optimize(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double backorder_cost, int at_end,
    fastinv_periodic_base_stock_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_base_stock_optimize_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double backorder_cost, int at_end, fastinv_periodic_base_stock_result *result);

/* The same for `count` items. */
int fastinv_periodic_base_stock_optimize_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *backorder_cost, int at_end, fastinv_periodic_base_stock_result *results);

/* `PeriodicBaseStock.evaluate` at `level`, with the other arguments and the result of
 * `periodic_base_stock_optimize`.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * at_end          True for `cost_at="end"`.
 * level           Stock level to order up to.
 */
int fastinv_periodic_base_stock_evaluate(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double backorder_cost, int at_end,
    int64_t level, fastinv_periodic_base_stock_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_base_stock_evaluate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double backorder_cost, int at_end, int64_t level, fastinv_periodic_base_stock_result *result);

/* The same for `count` items. */
int fastinv_periodic_base_stock_evaluate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *backorder_cost, int at_end, const int64_t *level,
    fastinv_periodic_base_stock_result *results);

/* `PeriodicBaseStock.optimize` with a `fill_rate`: the smallest level that reaches it.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * at_end          True for `cost_at="end"`.
 * fill_rate       Share of demand to meet from stock, at the least.
 */
int fastinv_periodic_base_stock_for_fill_rate(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double backorder_cost, int at_end,
    double fill_rate, fastinv_periodic_base_stock_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_base_stock_for_fill_rate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double backorder_cost, int at_end, double fill_rate,
    fastinv_periodic_base_stock_result *result);

/* The same for `count` items. */
int fastinv_periodic_base_stock_for_fill_rate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *backorder_cost, int at_end, const double *fill_rate,
    fastinv_periodic_base_stock_result *results);

/* `PeriodicBaseStock.optimize` with a `ready_rate`: the smallest level that reaches it.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * at_end          True for `cost_at="end"`.
 * ready_rate      Share of periods to end with nothing owed, at the least.
 */
int fastinv_periodic_base_stock_for_ready_rate(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double backorder_cost, int at_end,
    double ready_rate, fastinv_periodic_base_stock_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_base_stock_for_ready_rate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double backorder_cost, int at_end, double ready_rate,
    fastinv_periodic_base_stock_result *result);

/* The same for `count` items. */
int fastinv_periodic_base_stock_for_ready_rate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *backorder_cost, int at_end, const double *ready_rate,
    fastinv_periodic_base_stock_result *results);

/* ---- PeriodicBaseStockGradient ---- */

/* A measure at a fixed level, and its derivative by each parameter. */
typedef struct {
    double value;
    double rate; /* of compound Poisson demand */
    double holding_cost;
    double backorder_cost;
    int status;
} fastinv_periodic_base_stock_gradient_result;

/* `PeriodicBaseStock.gradient` at `level`, with the other arguments of
 * `periodic_base_stock_optimize`.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * at_end          True for `cost_at="end"`.
 * level           Stock level to order up to.
 * of              The measure: "cost", "on_hand", "backorders", "fill_rate", "ready_rate",
 *                 "cycle_service_level". Null is the first.
 * by_size         Gets the derivatives by the sizes, as described at the top.
 * derivatives     How many of those to give for an item.
 */
int fastinv_periodic_base_stock_gradient(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double backorder_cost, int at_end,
    int64_t level, const char *of, double *by_size, int64_t derivatives,
    fastinv_periodic_base_stock_gradient_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_base_stock_gradient_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double backorder_cost, int at_end, int64_t level, const char *of, double *by_size,
    int64_t derivatives, fastinv_periodic_base_stock_gradient_result *result);

/* The same for `count` items. */
int fastinv_periodic_base_stock_gradient_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *backorder_cost, int at_end, const int64_t *level, const char *of,
    double *by_size, int64_t derivatives, fastinv_periodic_base_stock_gradient_result *results);

/* ---- PeriodicLostSales ---- */

/* A rule and its long-run measures. */
typedef struct {
    int64_t reorder_point;
    int64_t level;
    int64_t cap; /* without a cap, the largest order that the level allows */
    double cost; /* per period */
    double fill_rate; /* the share of units that are sold */
    double on_hand; /* at the end of a period */
    double order_rate; /* orders per period */
    int exact; /* False if the measures are estimates */
    double cost_error; /* the standard error of an estimate, and otherwise 0 */
    int status;
} fastinv_periodic_lost_sales_result;

/* `PeriodicLostSales.optimize`: the capped rule of least cost.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * pack            Units in a pack; orders are whole packs.
 */
int fastinv_periodic_lost_sales_optimize(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double lost_sale_cost,
    double fixed_cost, int64_t pack, fastinv_periodic_lost_sales_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_lost_sales_optimize_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double lost_sale_cost, double fixed_cost, int64_t pack,
    fastinv_periodic_lost_sales_result *result);

/* The same for `count` items. */
int fastinv_periodic_lost_sales_optimize_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *lost_sale_cost, const double *fixed_cost, const int64_t *pack,
    fastinv_periodic_lost_sales_result *results);

/* `PeriodicLostSales.evaluate` at `reorder_point`, `level` and `cap`, which is 0 for none, with
 * the other arguments and the result of `periodic_lost_sales_optimize`.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * pack            Units in a pack; orders are whole packs.
 * reorder_point   Inventory position at or below which to order.
 * level           Stock level to order up to.
 * cap             The most units in one order (default: no cap).
 */
int fastinv_periodic_lost_sales_evaluate(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double lost_sale_cost,
    double fixed_cost, int64_t pack, int64_t reorder_point, int64_t level, int64_t cap,
    fastinv_periodic_lost_sales_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_lost_sales_evaluate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double lost_sale_cost, double fixed_cost, int64_t pack, int64_t reorder_point, int64_t level,
    int64_t cap, fastinv_periodic_lost_sales_result *result);

/* The same for `count` items. */
int fastinv_periodic_lost_sales_evaluate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *lost_sale_cost, const double *fixed_cost, const int64_t *pack,
    const int64_t *reorder_point, const int64_t *level, const int64_t *cap,
    fastinv_periodic_lost_sales_result *results);

/* `PeriodicLostSales.optimize` with a `fill_rate`: the least holding and ordering for it.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * pack            Units in a pack; orders are whole packs.
 * fill_rate       Share of demand to meet from stock, at the least.
 */
int fastinv_periodic_lost_sales_for_fill_rate(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double lost_sale_cost,
    double fixed_cost, int64_t pack, double fill_rate, fastinv_periodic_lost_sales_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_lost_sales_for_fill_rate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double lost_sale_cost, double fixed_cost, int64_t pack, double fill_rate,
    fastinv_periodic_lost_sales_result *result);

/* The same for `count` items. */
int fastinv_periodic_lost_sales_for_fill_rate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *lost_sale_cost, const double *fixed_cost, const int64_t *pack,
    const double *fill_rate, fastinv_periodic_lost_sales_result *results);

/* ---- PeriodicMinMax ---- */

/* An (s, S) policy and its long-run measures. */
typedef struct {
    int64_t reorder_point;
    int64_t level;
    double cost; /* per period */
    double ready_rate; /* the share of periods that end with nothing owed */
    double fill_rate; /* the share of units that are served from stock at once */
    double cycle_service_level; /* the share of deliveries that find nothing owed */
    double on_hand;
    double backorders;
    double order_rate; /* replenishments per period */
    int status;
} fastinv_periodic_min_max_result;

/* `PeriodicMinMax.optimize`: the policy of least cost.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * at_end          True for `cost_at="end"`.
 */
int fastinv_periodic_min_max_optimize(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, int at_end, fastinv_periodic_min_max_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_min_max_optimize_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double backorder_cost, double fixed_cost, int at_end, fastinv_periodic_min_max_result *result);

/* The same for `count` items. */
int fastinv_periodic_min_max_optimize_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *backorder_cost, const double *fixed_cost, int at_end,
    fastinv_periodic_min_max_result *results);

/* `PeriodicMinMax.evaluate` at `reorder_point` and `level`, with the other arguments and the
 * result of `periodic_min_max_optimize`.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * at_end          True for `cost_at="end"`.
 * reorder_point   Inventory position at or below which to order.
 * level           Stock level to order up to.
 */
int fastinv_periodic_min_max_evaluate(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, int at_end, int64_t reorder_point, int64_t level,
    fastinv_periodic_min_max_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_min_max_evaluate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double backorder_cost, double fixed_cost, int at_end, int64_t reorder_point, int64_t level,
    fastinv_periodic_min_max_result *result);

/* The same for `count` items. */
int fastinv_periodic_min_max_evaluate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *backorder_cost, const double *fixed_cost, int at_end,
    const int64_t *reorder_point, const int64_t *level, fastinv_periodic_min_max_result *results);

/* `PeriodicMinMax.optimize` with a `fill_rate`: the least holding and ordering for it.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * at_end          True for `cost_at="end"`.
 * fill_rate       Share of demand to meet from stock, at the least.
 */
int fastinv_periodic_min_max_for_fill_rate(
    fastinv_sizes pmf, int64_t lead_time, double holding_cost, double backorder_cost,
    double fixed_cost, int at_end, double fill_rate, fastinv_periodic_min_max_result *result);

/* The same in the caller's buffer. */
int fastinv_periodic_min_max_for_fill_rate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t lead_time, double holding_cost,
    double backorder_cost, double fixed_cost, int at_end, double fill_rate,
    fastinv_periodic_min_max_result *result);

/* The same for `count` items. */
int fastinv_periodic_min_max_for_fill_rate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *lead_time, const double *holding_cost,
    const double *backorder_cost, const double *fixed_cost, int at_end, const double *fill_rate,
    fastinv_periodic_min_max_result *results);

/* ---- Perishable ---- */

/* A rule for perishable stock, and its long-run measures. */
typedef struct {
    int64_t reorder_point;
    int64_t level;
    int64_t cap; /* without a cap, the largest order that the level allows */
    double cost; /* per period */
    double fill_rate; /* the share of the units demanded that are sold */
    double on_hand; /* at the end of a period, without those that expire */
    double order_rate; /* orders per period */
    double waste; /* units per period */
    double waste_fraction; /* of the units ordered */
    int exact; /* False if the measures are estimates */
    double cost_error; /* the standard error of an estimate, and otherwise 0 */
    int status;
} fastinv_perishable_result;

/* `Perishable.optimize`: the capped rule of least cost.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * life            Periods in which a unit can be sold.
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * waste_cost      Cost of each unit that expires.
 * unit_cost       Cost of each unit ordered.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * pack            Units in a pack; orders are whole packs.
 * lifo            True if demand takes the newest units first.
 */
int fastinv_perishable_optimize(
    fastinv_sizes pmf, int64_t life, int64_t lead_time, double holding_cost, double lost_sale_cost,
    double waste_cost, double unit_cost, double fixed_cost, int64_t pack, int lifo,
    fastinv_perishable_result *result);

/* The same in the caller's buffer. */
int fastinv_perishable_optimize_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t life, int64_t lead_time,
    double holding_cost, double lost_sale_cost, double waste_cost, double unit_cost,
    double fixed_cost, int64_t pack, int lifo, fastinv_perishable_result *result);

/* The same for `count` items. */
int fastinv_perishable_optimize_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *life, const int64_t *lead_time,
    const double *holding_cost, const double *lost_sale_cost, const double *waste_cost,
    const double *unit_cost, const double *fixed_cost, const int64_t *pack, int lifo,
    fastinv_perishable_result *results);

/* `Perishable.evaluate` at `reorder_point`, `level` and `cap`, which is 0 for none, with the other
 * arguments and the result of `perishable_optimize`.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * life            Periods in which a unit can be sold.
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * waste_cost      Cost of each unit that expires.
 * unit_cost       Cost of each unit ordered.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * pack            Units in a pack; orders are whole packs.
 * lifo            True if demand takes the newest units first.
 * reorder_point   Inventory position at or below which to order.
 * level           Stock level to order up to.
 * cap             The most units in one order (default: no cap).
 */
int fastinv_perishable_evaluate(
    fastinv_sizes pmf, int64_t life, int64_t lead_time, double holding_cost, double lost_sale_cost,
    double waste_cost, double unit_cost, double fixed_cost, int64_t pack, int lifo,
    int64_t reorder_point, int64_t level, int64_t cap, fastinv_perishable_result *result);

/* The same in the caller's buffer. */
int fastinv_perishable_evaluate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t life, int64_t lead_time,
    double holding_cost, double lost_sale_cost, double waste_cost, double unit_cost,
    double fixed_cost, int64_t pack, int lifo, int64_t reorder_point, int64_t level, int64_t cap,
    fastinv_perishable_result *result);

/* The same for `count` items. */
int fastinv_perishable_evaluate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *life, const int64_t *lead_time,
    const double *holding_cost, const double *lost_sale_cost, const double *waste_cost,
    const double *unit_cost, const double *fixed_cost, const int64_t *pack, int lifo,
    const int64_t *reorder_point, const int64_t *level, const int64_t *cap,
    fastinv_perishable_result *results);

/* `Perishable.optimize` with a `fill_rate`: the least holding, ordering and waste for it.
 *
 * pmf             A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand =
 *                 1), …
 * life            Periods in which a unit can be sold.
 * lead_time       Periods from ordering to delivery.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * waste_cost      Cost of each unit that expires.
 * unit_cost       Cost of each unit ordered.
 * fixed_cost      Cost of each replenishment, whatever its size.
 * pack            Units in a pack; orders are whole packs.
 * lifo            True if demand takes the newest units first.
 * fill_rate       Share of demand to meet from stock, at the least.
 */
int fastinv_perishable_for_fill_rate(
    fastinv_sizes pmf, int64_t life, int64_t lead_time, double holding_cost, double lost_sale_cost,
    double waste_cost, double unit_cost, double fixed_cost, int64_t pack, int lifo,
    double fill_rate, fastinv_perishable_result *result);

/* The same in the caller's buffer. */
int fastinv_perishable_for_fill_rate_in(
    double *work, int64_t work_length, fastinv_sizes pmf, int64_t life, int64_t lead_time,
    double holding_cost, double lost_sale_cost, double waste_cost, double unit_cost,
    double fixed_cost, int64_t pack, int lifo, double fill_rate, fastinv_perishable_result *result);

/* The same for `count` items. */
int fastinv_perishable_for_fill_rate_many(
    int64_t count, const fastinv_sizes *pmf, const int64_t *life, const int64_t *lead_time,
    const double *holding_cost, const double *lost_sale_cost, const double *waste_cost,
    const double *unit_cost, const double *fixed_cost, const int64_t *pack, int lifo,
    const double *fill_rate, fastinv_perishable_result *results);

/* ---- Serial ---- */

/* The levels of stages in series, and their long-run measures. */
typedef struct {
    int64_t level; /* of a stage, as are all but the costs */
    int64_t echelon_level; /* the sum of the levels from the customer's stage to this one */
    double cost; /* of all stages, per unit of time */
    double fill_rate;
    double on_hand;
    double backorders; /* owed to the next stage, or to the customers */
    double transit_cost; /* of holding what is on its way between stages; not part of the cost */
    int exact;
    int status;
} fastinv_serial_result;

/* `Serial.optimize` for one series: the levels of least cost.
 *
 * count           The locations or stages. Each array has so many entries.
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from the stage's supplier.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 */
int fastinv_serial_optimize(
    int64_t count, double rate, fastinv_sizes pmf, const double *lead_time,
    const double *holding_cost, double backorder_cost, fastinv_serial_result *results);

/* `Serial.evaluate` at each stage's `level`, with the other arguments of `serial_optimize`.
 *
 * count           The locations or stages. Each array has so many entries.
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time       Time from the stage's supplier.
 * holding_cost    Cost of holding one unit for one unit of time.
 * backorder_cost  Cost of owing one unit for one unit of time.
 * level           Stock level to order up to.
 */
int fastinv_serial_evaluate(
    int64_t count, double rate, fastinv_sizes pmf, const double *lead_time,
    const double *holding_cost, double backorder_cost, const int64_t *level,
    fastinv_serial_result *results);

/* ---- Shelf ---- */

/* A shelf's level and its long-run measures. */
typedef struct {
    int64_t level;
    double cost; /* per unit of time: the sum of the three parts below */
    double runout_time; /* the mean time from one refill to the next */
    double on_hand;
    double lost_per_cycle; /* units */
    double fill_rate; /* the share of units that are sold */
    double cost_of_ordering;
    double cost_of_holding;
    double cost_of_lost_sales;
    int status;
} fastinv_shelf_result;

/* `Shelf.optimize`: the level of least cost.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * fixed_cost      Cost of each replenishment, whatever its size.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 */
int fastinv_shelf_optimize(
    double rate, fastinv_sizes pmf, double fixed_cost, double holding_cost, double lost_sale_cost,
    fastinv_shelf_result *result);

/* The same in the caller's buffer. */
int fastinv_shelf_optimize_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double fixed_cost,
    double holding_cost, double lost_sale_cost, fastinv_shelf_result *result);

/* The same for `count` items. */
int fastinv_shelf_optimize_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *fixed_cost,
    const double *holding_cost, const double *lost_sale_cost, fastinv_shelf_result *results);

/* `Shelf.evaluate` at `level`, with the other arguments and the result of `shelf_optimize`.
 *
 * rate            Customer orders per unit of time.
 * pmf             The size of an order: a family, or P(size = 0), P(size = 1), …
 * fixed_cost      Cost of each replenishment, whatever its size.
 * holding_cost    Cost of holding one unit for one unit of time.
 * lost_sale_cost  Cost of each unit of demand that is lost.
 * level           Stock level to order up to.
 */
int fastinv_shelf_evaluate(
    double rate, fastinv_sizes pmf, double fixed_cost, double holding_cost, double lost_sale_cost,
    int64_t level, fastinv_shelf_result *result);

/* The same in the caller's buffer. */
int fastinv_shelf_evaluate_in(
    double *work, int64_t work_length, double rate, fastinv_sizes pmf, double fixed_cost,
    double holding_cost, double lost_sale_cost, int64_t level, fastinv_shelf_result *result);

/* The same for `count` items. */
int fastinv_shelf_evaluate_many(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *fixed_cost,
    const double *holding_cost, const double *lost_sale_cost, const int64_t *level,
    fastinv_shelf_result *results);

/* ---- TwoEchelon ---- */

/* The levels of a warehouse and its locations, and their long-run measures. */
typedef struct {
    int64_t warehouse_level;
    int64_t level; /* of a location, as are the next three measures */
    double cost; /* of the whole network, per unit of time */
    double fill_rate;
    double on_hand;
    double backorders;
    double warehouse_on_hand;
    double warehouse_backorders;
    double delay; /* the mean wait of a unit at the warehouse */
    double transit_cost; /* of holding what is on its way to the locations; not part of the cost */
    int exact; /* False where the measures are an approximation */
    int status;
} fastinv_two_echelon_result;

/* `TwoEchelon.optimize` for one network: the levels of least cost.
 *
 * count                   The locations or stages. Each array has so many entries.
 * rate                    Customer orders per unit of time.
 * pmf                     The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time               Time from the warehouse to the location.
 * holding_cost            Cost of holding one unit for one unit of time.
 * shortage_cost           The cost of a backorder, or of a lost sale.
 * warehouse_lead_time     Time to resupply the warehouse.
 * warehouse_holding_cost  The warehouse's (default: the locations' least).
 * lost                    True if a location loses an order that it cannot fill.
 */
int fastinv_two_echelon_optimize(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *shortage_cost, double warehouse_lead_time,
    double warehouse_holding_cost, int lost, fastinv_two_echelon_result *results);

/* `TwoEchelon.evaluate` at `warehouse_level` and each location's `level`, with the other arguments
 * and the result of `two_echelon_optimize`.
 *
 * count                   The locations or stages. Each array has so many entries.
 * rate                    Customer orders per unit of time.
 * pmf                     The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time               Time from the warehouse to the location.
 * holding_cost            Cost of holding one unit for one unit of time.
 * shortage_cost           The cost of a backorder, or of a lost sale.
 * warehouse_lead_time     Time to resupply the warehouse.
 * warehouse_holding_cost  The warehouse's (default: the locations' least).
 * lost                    True if a location loses an order that it cannot fill.
 * warehouse_level         The warehouse's level.
 * level                   Stock level to order up to.
 */
int fastinv_two_echelon_evaluate(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *shortage_cost, double warehouse_lead_time,
    double warehouse_holding_cost, int lost, int64_t warehouse_level, const int64_t *level,
    fastinv_two_echelon_result *results);

/* `TwoEchelon.optimize` with a `fill_rate` for each location: the least holding cost.
 *
 * count                   The locations or stages. Each array has so many entries.
 * rate                    Customer orders per unit of time.
 * pmf                     The size of an order: a family, or P(size = 0), P(size = 1), …
 * lead_time               Time from the warehouse to the location.
 * holding_cost            Cost of holding one unit for one unit of time.
 * shortage_cost           The cost of a backorder, or of a lost sale.
 * warehouse_lead_time     Time to resupply the warehouse.
 * warehouse_holding_cost  The warehouse's (default: the locations' least).
 * lost                    True if a location loses an order that it cannot fill.
 * fill_rate               Share of demand to meet from stock, at the least.
 */
int fastinv_two_echelon_for_fill_rate(
    int64_t count, const double *rate, const fastinv_sizes *pmf, const double *lead_time,
    const double *holding_cost, const double *shortage_cost, double warehouse_lead_time,
    double warehouse_holding_cost, int lost, const double *fill_rate,
    fastinv_two_echelon_result *results);

/* ---- Today's order ---- */

/* An order, and what to expect of the period that it arrives in. */
typedef struct {
    int64_t order;
    double expected_stock; /* just before the order arrives */
    double expected_demand;
    double expected_lost;
    double expected_fill_rate;
    int status;
} fastinv_order_result;

/* How much to order now, where demand differs by period and what is short is lost.
 *
 * on_hand         The stock now.
 * arriving        What arrives at the start of each coming period.
 * arrivals        Its length. Later periods get nothing, and with 0 it may be null.
 * lead_time       The order arrives at the start of this period, counted from 0.
 * mean            Of the demand in each coming period.
 * variance        The same.
 * periods         Their length: lead_time + 1 at least, and one more is used if it is there.
 * holding_cost    For a unit left at the end of a period.
 * lost_sale_cost  For a unit lost.
 * fill_rate       0 to order by the costs, or else the least that gives this expected fill rate.
 * pack            An order is whole packs of so many units.
 * minimum_order   An order is 0, or so many units or more.
 */
int fastinv_order_quantity(
    int64_t on_hand, const double *arriving, int64_t arrivals, int64_t lead_time,
    const double *mean, const double *variance, int64_t periods, double holding_cost,
    double lost_sale_cost, double fill_rate, int64_t pack, int64_t minimum_order,
    fastinv_order_result *result);

/* The same in the caller's buffer, which should have room for the stock, arrivals and order. */
int fastinv_order_quantity_in(
    double *work, int64_t work_length, int64_t on_hand, const double *arriving, int64_t arrivals,
    int64_t lead_time, const double *mean, const double *variance, int64_t periods,
    double holding_cost, double lost_sale_cost, double fill_rate, int64_t pack,
    int64_t minimum_order, fastinv_order_result *result);

/* ---- Distributions ---- */

/* P(0..n) of the total of a Poisson number of orders, whose mean is `load`, into n + 1 doubles. */
int fastinv_compound_poisson_pmf(double load, fastinv_sizes pmf, int64_t n, double *probabilities);

/* The same in the caller's buffer, which must have room for level n. */
int fastinv_compound_poisson_pmf_in(
    double *work, int64_t work_length, double load, fastinv_sizes pmf, int64_t n,
    double *probabilities);

/* P(0..level) of the units outstanding under lost sales, into level + 1 doubles. `load` is the rate
 * times the lead time, and `partial` is true for partial rejection. */
int fastinv_lost_sales_distribution(
    double load, fastinv_sizes pmf, int partial, int64_t level, double *probabilities);

/* The same in the caller's buffer. */
int fastinv_lost_sales_distribution_in(
    double *work, int64_t work_length, double load, fastinv_sizes pmf, int partial, int64_t level,
    double *probabilities);

/* ---- Special functions ---- */

/* Li(-j, z), the sum of k^j z^k over k >= 1, for j >= 0 and -1 <= z < 1; or with `logarithm` its
 * logarithm, for z > 0. It never allocates. */
int fastinv_polylog_neg(int64_t j, double z, int logarithm, double *value);

/* mu^j / j! Li(-j, e^-mu) for j < n, into n doubles. It never allocates. */
int fastinv_jonquiere_terms(double mu, int64_t n, double *values);

/* The unsigned Stirling numbers of the first kind, into (n + 1)^2 doubles: k of row m is at
 * m (n + 1) + k. They overflow past n = 170. `logarithm` gives their logarithms, to n = 10000. */
int fastinv_stirling1_table(int64_t n, int logarithm, double *values);

/* The same in the caller's buffer, of at least 2 (n + 1) doubles. */
int fastinv_stirling1_table_in(
    double *work, int64_t work_length, int64_t n, int logarithm, double *values);

/* Those of the second kind, in the same way. They overflow past n = 219. */
int fastinv_stirling2_table(int64_t n, int logarithm, double *values);

/* The same in the caller's buffer, of at least 2 (n + 1) doubles. */
int fastinv_stirling2_table_in(
    double *work, int64_t work_length, int64_t n, int logarithm, double *values);

#ifdef __cplusplus
}
#endif

#endif
