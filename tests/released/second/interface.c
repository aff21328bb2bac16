// What the C interface offers beyond the released header. It prints only what fails.
#include <aleweno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(holds) ((holds) ? (void)0 : (printf("line %d: %s\n", __LINE__, #holds), exit(1)))

enum { CELLS = 50, ORDER = 5, ROOM = CELLS + 2 * ORDER };

static double constant(void *value, double t) {
    (void)t;
    return *(double *)value;
}

static void fill(double *states, int cells) {
    for (int i = 0; i < 3 * cells; i++) states[i] = (double[]){1.0, 0.0, 2.5}[i % 3];
}

static void a_free_surface_expands_and_an_anchored_end_stays(void) {
    double states[3 * CELLS], edges[CELLS + 1], vacuum = 0.0;
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver;
    fill(states, CELLS);
    CHECK(!aleweno_setup_euler(setup, 1.4) && !aleweno_setup_upkeep(setup, 1));
    CHECK(!aleweno_setup_boundary(setup, ALEWENO_LEFT, ALEWENO_BOUNDARY_OPEN));
    CHECK(!aleweno_setup_anchor(setup, ALEWENO_LEFT, 1));
    CHECK(!aleweno_setup_free_surface(setup, ALEWENO_RIGHT, constant, &vacuum));
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states, 3 * CELLS, &solver));
    CHECK(!aleweno_solver_run_to(solver, 1.5) && !aleweno_solver_edges(solver, edges, CELLS + 1));
    CHECK(edges[0] == 0.0 && edges[CELLS] > 5.0);
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
}

static void a_host_hears_of_a_mesh_without_room(void) {
    double states[3 * ROOM], widths[ROOM], positions[ROOM], speed = 1.0, time = 0.0, dt;
    const aleweno_cells cells = {states, widths, positions, ROOM, 3};
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_stepper *stepper;
    fill(states, ROOM);
    for (int i = 0; i < ROOM; i++) widths[i] = 1.0 / CELLS, positions[i] = (i - ORDER) * widths[i];
    CHECK(!aleweno_setup_euler(setup, 1.4) && !aleweno_setup_piston(setup, ALEWENO_LEFT, constant, &speed));
    CHECK(!aleweno_setup_boundary(setup, ALEWENO_RIGHT, ALEWENO_BOUNDARY_WALL));
    CHECK(!aleweno_stepper_new(setup, CELLS, &stepper) && !aleweno_stepper_least_width(stepper, 2e-4));
    int status;
    do {
        CHECK(!aleweno_stepper_time_step(stepper, &cells, time, &dt));
        status = aleweno_stepper_step(stepper, &cells, time, dt, NULL);
        time += dt;
    } while (status == ALEWENO_OK);
    // The mean width reaches the limit at t = 0.99, and the narrowest a little sooner.
    CHECK(status == ALEWENO_STEP_FAILED && time > 0.97 && time < 0.9901);
    aleweno_stepper_free(stepper);
    aleweno_setup_free(setup);
}

static void still(void *user, size_t count, const double *q, double *out) {
    (void)user, (void)q;
    for (size_t i = 0; i < count; i++) out[i] = 0.0;
}

static void no_speeds(void *user, size_t count, const double *q, double *out) {
    still(user, 2 * count, q, out);
}

static void logistic(void *user, size_t count, const double *q, const double *x, double t, double *out) {
    (void)user, (void)x, (void)t;
    for (size_t i = 0; i < count; i++) out[i] = 10.0 * q[i] * (1.0 - q[i]);
}

static void growth_is_integrated_and_reported(void) {
    double states[CELLS];
    uint64_t unresolved, limited;
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver;
    for (int i = 0; i < CELLS; i++) states[i] = 1e-4;
    CHECK(!aleweno_setup_custom(setup, 1, NULL, still, no_speeds));
    CHECK(!aleweno_setup_custom_source(setup, logistic, 1, NULL));
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states, CELLS, &solver));
    CHECK(!aleweno_solver_run_to(solver, 1.0) && !aleweno_solver_states(solver, states, CELLS));
    CHECK(fabs(states[7] - 1.0 / (1.0 + 9999.0 * exp(-10.0))) < 1e-4);
    CHECK(!aleweno_solver_doubts(solver, &unresolved, &limited) && unresolved == CELLS && !limited);
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
}

// u_t + v_x = 0, v_t + u_x = -v / eps, with eps = 1e-4.
static void exchange(void *user, size_t count, const double *q, double *out) {
    (void)user;
    for (size_t i = 0; i < count; i++) out[i] = q[count + i], out[count + i] = q[i];
}

static void spread(void *speed, size_t count, const double *q, double *out) {
    (void)q;
    for (size_t i = 0; i < count; i++) out[i] = -*(double *)speed, out[count + i] = *(double *)speed;
}

static void drag(void *user, size_t count, const double *q, const double *x, double t, double *out) {
    (void)user, (void)x, (void)t;
    for (size_t i = 0; i < count; i++) out[i] = 0.0, out[count + i] = -1e4 * q[count + i];
}

static void relaxed(void *user, size_t count, const double *q, const double *x, double t, double *out) {
    (void)user, (void)q, (void)x, (void)t;
    for (size_t i = 0; i < count; i++) out[i] = 1e4, out[count + i] = out[2 * count + i] = 0.0;
}

static void a_host_s_system_is_checked_and_diffuses_at_its_true_rate(void) {
    const double k = 8.0 * atan(1.0);
    double states[2 * 16] = {0}, speed = 0.5;
    for (int i = 0; i < 16; i++) states[2 * i] = sin(k * i / 16);
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver, *other;
    CHECK(!aleweno_setup_custom(setup, 2, &speed, exchange, spread) && !aleweno_setup_order(setup, 3));
    CHECK(!aleweno_setup_custom_source(setup, drag, 1, NULL) && !aleweno_setup_custom_stiff(setup, 2));
    CHECK(aleweno_setup_custom_stiff(setup, 4) == ALEWENO_BAD_ARGUMENT);
    CHECK(!aleweno_setup_custom_relaxation(setup, relaxed) && !aleweno_setup_custom_riemann_speeds(setup, spread));
    CHECK(aleweno_setup_check(setup, states, 32) == ALEWENO_BAD_SYSTEM);
    speed = 1.0;
    CHECK(aleweno_setup_check(setup, states, 32) == ALEWENO_OK);

    CHECK(!aleweno_setup_custom_explicit_rate(setup, 50.0) && !aleweno_setup_custom_signature(setup, "one"));
    for (int side = 0; side < 2; side++) CHECK(!aleweno_setup_boundary(setup, side, ALEWENO_BOUNDARY_PERIODIC));
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, 16, states, 32, &solver));
    uint64_t steps;
    CHECK(!aleweno_solver_run_to(solver, 10.0) && !aleweno_solver_states(solver, states, 32));
    CHECK(!aleweno_solver_progress(solver, NULL, &steps, NULL, NULL) && steps >= 1000);
    CHECK(fabs(log(states[2 * 4]) / (-1e-3 * k * k) - 1.0) < 0.03);

    CHECK(!aleweno_solver_save(solver, "one.ckpt") && !aleweno_setup_custom_signature(setup, "other"));
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, 16, states, 32, &other));
    CHECK(aleweno_solver_restore(other, "one.ckpt") == ALEWENO_BAD_CHECKPOINT);
    aleweno_solver_free(other);
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
}

static void pull(void *user, size_t count, const double *x, double *slope) {
    (void)user;
    for (size_t i = 0; i < count; i++) slope[i] = x[i];
}

static void ball_of_water(void *user, double x, double t, double *q) {
    (void)t;
    const double primitive[5] = {1.0, 0.0, 1.0 - 0.5 * x * x, 1.0, 0.0};
    for (int v = 0; v < 5; v++) q[v] = primitive[v];
    CHECK(!aleweno_to_conserved(user, q, 5));
}

static void a_ball_of_water_holds_its_own_weight(void) {
    const aleweno_material water = {.eos = ALEWENO_EOS_STIFFENED, .gamma = 4.4, .p_inf = 2.0};
    double states[5 * CELLS];
    aleweno_setup *setup = aleweno_setup_new(), *converter = aleweno_setup_new();
    aleweno_solver *solver;
    CHECK(!aleweno_setup_materials(setup, &water, &water) && !aleweno_setup_materials(converter, &water, &water));
    CHECK(!aleweno_setup_geometry(setup, ALEWENO_SPHERICAL) && !aleweno_setup_equilibrium(setup, ball_of_water, converter));
    for (int side = 0; side < 2; side++) CHECK(!aleweno_setup_boundary(setup, side, ALEWENO_BOUNDARY_WALL));
    for (int i = 0; i < CELLS; i++) {
        // The radius whose square is the mean of x^2 over the shell.
        const double square = 0.6 * (pow(i + 1, 5) - pow(i, 5)) / (pow(i + 1, 3) - pow(i, 3));
        ball_of_water(converter, sqrt(square) / CELLS, 0.0, states + 5 * i);
    }
    CHECK(aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states, 5 * CELLS, &solver) == ALEWENO_BAD_ARGUMENT);
    CHECK(!aleweno_setup_potential(setup, pull, NULL));
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states, 5 * CELLS, &solver));
    CHECK(!aleweno_solver_run_to(solver, 0.5) && !aleweno_solver_states(solver, states, 5 * CELLS));
    for (int i = 0; i < CELLS; i++) CHECK(fabs(states[5 * i + 1]) < 1e-12);
    aleweno_solver_free(solver);
    aleweno_setup_free(converter);
    aleweno_setup_free(setup);
}

// Shallow water with g = 1 over a bed: h, h u, b.
#define LAKE(name, ...) \
    static void name(void *user, size_t n, const double *q, double *out) { \
        (void)user; \
        for (size_t i = 0; i < n; i++) { \
            const double h = q[i], u = q[n + i] / h, rows[] = {__VA_ARGS__}; \
            (void)u; \
            for (size_t row = 0; row < sizeof rows / sizeof *rows; row++) out[row * n + i] = rows[row]; \
        } \
    }
LAKE(lake_flux, h * u, h * u * u + 0.5 * h * h, 0.0)
LAKE(lake_speeds, u - sqrt(h), u + sqrt(h))
LAKE(lake_pressure, 0.0, 0.5 * h * h, 0.0)
LAKE(lake_product, 0.0, h * q[5 * n + i], 0.0)

static void a_round_lake_rests_on_a_step(void) {
    double states[3 * CELLS];
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver;
    for (int i = 0; i < 3 * CELLS; i++) states[i] = (double[]){1.0, 0.0, 0.0, 0.5, 0.0, 0.5}[i % 3 + (i < 60 ? 0 : 3)];
    CHECK(!aleweno_setup_custom(setup, 3, NULL, lake_flux, lake_speeds) && !aleweno_setup_custom_frozen(setup, 4));
    CHECK(!aleweno_setup_custom_product(setup, lake_product) && !aleweno_setup_custom_pressure(setup, lake_pressure));
    CHECK(!aleweno_setup_geometry(setup, ALEWENO_CYLINDRICAL));
    CHECK(!aleweno_solver_new_uniform(setup, 1.0, 2.0, CELLS, states, 3 * CELLS, &solver));
    CHECK(!aleweno_solver_run_to(solver, 0.5) && !aleweno_solver_states(solver, states, 3 * CELLS));
    for (int i = 0; i < CELLS; i++) CHECK(fabs(states[3 * i + 1]) < 1e-8 && states[3 * i + 2] == (i < 20 ? 0.0 : 0.5));
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
}

static void a_refined_solver_tells_its_cells(void) {
    double states[3 * CELLS], edges[4 * CELLS + 1];
    size_t cells;
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver;
    aleweno_stepper *stepper;
    fill(states, CELLS);
    states[3 * 20 + 2] = 25.0;
    CHECK(!aleweno_setup_euler(setup, 1.4) && !aleweno_setup_refine(setup, 2));
    CHECK(aleweno_stepper_new(setup, CELLS, &stepper) == ALEWENO_UNSUPPORTED);
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states, 3 * CELLS, &solver));
    CHECK(!aleweno_solver_run_to(solver, 0.01) && !aleweno_solver_cells(solver, &cells));
    CHECK(cells > CELLS && cells < 3 * CELLS && !aleweno_solver_edges(solver, edges, cells + 1) && edges[cells] == 1.0);
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
}

static void a_fine_start_ends_on_the_given_cells(void) {
    double states[3 * CELLS];
    size_t cells;
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver;
    aleweno_stepper *stepper;
    fill(states, CELLS);
    CHECK(!aleweno_setup_euler(setup, 1.4) && !aleweno_setup_fine_start(setup, 2));
    CHECK(aleweno_stepper_new(setup, CELLS, &stepper) == ALEWENO_UNSUPPORTED);
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states, 3 * CELLS, &solver));
    CHECK(!aleweno_solver_run_to(solver, 1e-4) && !aleweno_solver_cells(solver, &cells) && cells == 4 * CELLS);
    CHECK(!aleweno_solver_run_to(solver, 1.0) && !aleweno_solver_cells(solver, &cells) && cells == CELLS);
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
}

int main(void) {
    a_fine_start_ends_on_the_given_cells();
    a_refined_solver_tells_its_cells();
    a_ball_of_water_holds_its_own_weight();
    a_round_lake_rests_on_a_step();
    a_host_s_system_is_checked_and_diffuses_at_its_true_rate();
    a_free_surface_expands_and_an_anchored_end_stays();
    a_host_hears_of_a_mesh_without_room();
    growth_is_integrated_and_reported();
    return 0;
}
