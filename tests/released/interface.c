// The C interface under bad input, and each kind of callback. It must print nothing.
#include <aleweno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                           \
    if (!(condition)) {                                            \
        fprintf(stderr, "line %d: %s\n", __LINE__, #condition);    \
        exit(1);                                                   \
    }
#define OK(call) CHECK((call) == ALEWENO_OK)

enum { CELLS = 20, ORDER = 3, COUNT = CELLS + 2 * ORDER };

static void fill(double *states, size_t cells, const double *state, size_t variables) {
    for (size_t i = 0; i < cells * variables; i++) states[i] = state[i % variables];
}

static void bad_input_leaves_handles_usable(void) {
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver;
    double states[3 * CELLS], time;
    fill(states, CELLS, (double[]){1.0, 0.0, 2.5}, 3);

    CHECK(aleweno_setup_euler(NULL, 1.4) == ALEWENO_BAD_POINTER);
    CHECK(aleweno_solver_step(NULL, 1.0) == ALEWENO_BAD_POINTER);
    CHECK(strstr(aleweno_solver_message(NULL), "null"));
    aleweno_solver_free(NULL);
    CHECK(aleweno_solver_new_uniform(setup, 0, 1, CELLS, states, 3 * CELLS, &solver) == ALEWENO_BAD_ARGUMENT);
    CHECK(aleweno_setup_euler(setup, 1.0) == ALEWENO_BAD_ARGUMENT);
    CHECK(strstr(aleweno_setup_message(setup), "gamma"));
    CHECK(aleweno_setup_order(setup, -1) == ALEWENO_BAD_ARGUMENT);
    CHECK(aleweno_setup_flux(setup, 99) == ALEWENO_BAD_ARGUMENT);
    CHECK(aleweno_setup_boundary(setup, 2, ALEWENO_BOUNDARY_WALL) == ALEWENO_BAD_ARGUMENT);
    OK(aleweno_setup_euler(setup, 1.4));
    CHECK(aleweno_solver_new_uniform(setup, 0, 1, CELLS, NULL, 3 * CELLS, &solver) == ALEWENO_BAD_POINTER);
    CHECK(aleweno_solver_new_uniform(setup, 0, 1, (size_t)-1, states, 3 * CELLS, &solver) == ALEWENO_BAD_LENGTH);
    CHECK(aleweno_solver_new(setup, NULL, CELLS + 1, states, 3 * CELLS, &solver) == ALEWENO_BAD_POINTER);
    states[3 * 7 + 2] = -1.0;
    CHECK(aleweno_solver_new_uniform(setup, 0, 1, CELLS, states, 3 * CELLS, &solver) == ALEWENO_UNPHYSICAL);
    CHECK(!solver && strstr(aleweno_setup_message(setup), "cell 7"));
    CHECK(aleweno_to_primitive(setup, states, 3 * CELLS) == ALEWENO_UNPHYSICAL && states[2] == 2.5);
    states[3 * 7 + 2] = 3.0;

    OK(aleweno_solver_new_uniform(setup, 0, 1, CELLS, states, 3 * CELLS, &solver));
    aleweno_setup_free(setup);
    CHECK(aleweno_solver_states(solver, states, 3 * CELLS - 1) == ALEWENO_BAD_LENGTH);
    CHECK(aleweno_solver_run_to(solver, NAN) == ALEWENO_BAD_ARGUMENT);
    CHECK(aleweno_solver_save(solver, "no/such/folder") == ALEWENO_IO);
    CHECK(aleweno_solver_restore(solver, "/dev/null") == ALEWENO_BAD_CHECKPOINT);
    OK(aleweno_solver_run_to(solver, 0.1));
    OK(aleweno_solver_save(solver, "interface.ckpt"));
    OK(aleweno_solver_step(solver, 1.0));
    OK(aleweno_solver_restore(solver, "interface.ckpt"));
    OK(aleweno_solver_progress(solver, &time, NULL, NULL, NULL));
    CHECK(time == 0.1);
    aleweno_solver_free(solver);
}

// Steps a uniform state on the host's arrays at each order. It must stay as it is.
static void uniform_state_stays(aleweno_setup *setup, const double *primitive) {
    enum { ROOM = CELLS + 16 };
    double states[14 * ROOM], widths[ROOM], positions[ROOM], fluxes[14 * (CELLS + 1)], dt;
    size_t variables;
    OK(aleweno_setup_variables(setup, &variables));
    for (int order = 1; order <= 8; order++) {
        aleweno_stepper *stepper;
        aleweno_cells cells = {states, widths, positions, CELLS + 2 * order, variables};
        fill(states, ROOM, primitive, variables);
        fill(widths, ROOM, (double[]){0.1}, 1);
        fill(positions, ROOM, (double[]){0.0}, 1);
        OK(aleweno_to_conserved(setup, states, ROOM * variables));
        OK(aleweno_setup_order(setup, order));
        OK(aleweno_stepper_new(setup, CELLS, &stepper));

        aleweno_cells wrong = cells;
        wrong.positions = widths;
        CHECK(aleweno_stepper_step(stepper, &wrong, 0.0, 0.01, NULL) == ALEWENO_BAD_POINTER);
        wrong = cells, wrong.variables--;
        CHECK(aleweno_stepper_step(stepper, &wrong, 0.0, 0.01, NULL) == ALEWENO_BAD_LENGTH);
        CHECK(aleweno_stepper_commit(stepper, &cells, NULL) == ALEWENO_BAD_ARGUMENT);

        OK(aleweno_stepper_time_step(stepper, &cells, 0.0, &dt));
        OK(aleweno_stepper_step(stepper, &cells, 0.0, dt, NULL));
        OK(aleweno_stepper_face_fluxes(stepper, fluxes, (CELLS + 1) * variables));
        OK(aleweno_stepper_face_velocities(stepper, widths, CELLS + 1));
        CHECK(fabs(fluxes[0]) < 1e-13 && fabs(widths[CELLS] - 0.3) < 1e-13);
        OK(aleweno_to_primitive(setup, states, ROOM * variables));
        for (size_t v = 0; v < variables; v++) {
            CHECK(fabs(states[10 * variables + v] - primitive[v]) < 1e-12);
        }
        aleweno_stepper_free(stepper);
    }
}

// `*user` copies of q_t + q_x = -q, solved by (x - t + 5) exp(-t) times the copy's number.
static size_t copies(void *user) { return *(size_t *)user; }

static void flux(void *user, size_t count, const double *q, double *out) {
    memcpy(out, q, copies(user) * count * sizeof *q);
}

static void speeds(void *user, size_t count, const double *q, double *out) {
    (void)user, (void)q;
    fill(out, 2 * count, (double[]){1.0}, 1);
}

static void admissible(void *user, size_t count, const double *q, double *out) {
    (void)user;
    memcpy(out, q, count * sizeof *q);
}

static void diagonal(double *rows, size_t n, size_t count, double value) {
    for (size_t i = 0; i < n * n * count; i++) rows[i] = i / count % (n + 1) ? 0.0 : value;
}

static void eigensystem(void *user, size_t count, const double *q, double *out) {
    const size_t n = copies(user);
    (void)q;
    fill(out, n * count, (double[]){1.0}, 1);
    diagonal(out + n * count, n, count, 0.5);
    diagonal(out + (1 + n) * n * count, n, count, 2.0);
}

static void source(void *user, size_t count, const double *q, const double *x, double t, double *out) {
    (void)x, (void)t;
    for (size_t i = 0; i < copies(user) * count; i++) out[i] = -q[i];
}

static void jacobian(void *user, size_t count, const double *q, const double *x, double t, double *out) {
    (void)q, (void)x, (void)t;
    diagonal(out, copies(user), count, -1.0);
}

static void velocity(void *user, size_t count, const double *q, const double *x, double t, double *out) {
    (void)user, (void)q, (void)t;
    memcpy(out, x, count * sizeof *x);
}

static void exact(void *user, double x, double t, double *q) {
    for (size_t v = 0; v < copies(user); v++) q[v] = (v + 1) * (x - t + 5.0) * exp(-t);
}

static void callbacks_solve_a_custom_system(size_t n, int stiff) {
    double states[16 * CELLS], edges[CELLS + 1], expected[16];
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver;
    CHECK(aleweno_setup_custom_velocity(setup, velocity) == ALEWENO_BAD_ARGUMENT);
    CHECK(aleweno_setup_custom(setup, 17, &n, flux, speeds) == ALEWENO_BAD_ARGUMENT);
    CHECK(aleweno_setup_custom(setup, n, &n, NULL, speeds) == ALEWENO_BAD_POINTER);
    OK(aleweno_setup_custom(setup, n, &n, flux, speeds));
    OK(aleweno_setup_custom_source(setup, source, stiff, jacobian));
    OK(aleweno_setup_custom_admissible(setup, admissible));
    OK(aleweno_setup_custom_eigensystem(setup, eigensystem));
    OK(aleweno_setup_custom_velocity(setup, velocity));
    OK(aleweno_setup_flux(setup, ALEWENO_FLUX_OSHER));
    OK(aleweno_setup_order(setup, 4));
    OK(aleweno_setup_dirichlet(setup, ALEWENO_LEFT, exact, &n, 1));
    OK(aleweno_setup_dirichlet(setup, ALEWENO_RIGHT, exact, &n, 0));
    for (int i = 0; i <= CELLS; i++) edges[i] = (i + 0.3 * (i % 2)) / CELLS;
    for (int i = 0; i < CELLS; i++) exact(&n, 0.5 * (edges[i] + edges[i + 1]), 0.0, states + i * n);

    OK(aleweno_solver_new(setup, edges, CELLS + 1, states, CELLS * n, &solver));
    OK(aleweno_solver_run_to(solver, 0.1));
    OK(aleweno_solver_states(solver, states, CELLS * n));
    OK(aleweno_solver_edges(solver, edges, CELLS + 1));
    CHECK(fabs(edges[CELLS] - exp(0.1)) < 1e-8);
    for (int i = 0; i < CELLS; i++) {
        exact(&n, 0.5 * (edges[i] + edges[i + 1]), 0.1, expected);
        for (size_t v = 0; v < n; v++) CHECK(fabs(states[i * n + v] / expected[v] - 1.0) < 1e-7);
    }
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
}

static void reflect(void *user, const double *q, double wall_velocity, double *out) {
    (void)wall_velocity;
    memcpy(out, q, copies(user) * sizeof *q);
}

static double push(void *user, double t) {
    (void)user;
    return 2.0 * t;
}

static void a_piston_moves_a_padded_row(void) {
    size_t n = 2;
    double states[2 * COUNT], widths[COUNT], positions[COUNT];
    const aleweno_cells cells = {states, widths, positions, COUNT, n};
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_stepper *stepper;
    fill(states, COUNT, (double[]){1.0, 2.0}, n);
    for (int i = 0; i < COUNT; i++) widths[i] = 1.0, positions[i] = i - ORDER;
    OK(aleweno_setup_custom(setup, n, &n, flux, speeds));
    OK(aleweno_setup_custom_velocity(setup, velocity));
    OK(aleweno_setup_custom_reflect(setup, reflect));
    OK(aleweno_setup_piston(setup, ALEWENO_LEFT, push, NULL));
    OK(aleweno_setup_order(setup, ORDER));
    OK(aleweno_stepper_new(setup, CELLS, &stepper));
    OK(aleweno_stepper_step(stepper, &cells, 0.0, 0.01, NULL));
    CHECK(fabs(positions[ORDER] - 1e-4) < 1e-18 && fabs(states[2 * ORDER + 1] - 2.0) < 1e-14);
    aleweno_stepper_free(stepper);
    aleweno_setup_free(setup);
}

int main(void) {
    CHECK(strchr(aleweno_version(), '.'));
    bad_input_leaves_handles_usable();

    aleweno_setup *setup = aleweno_setup_new();
    OK(aleweno_setup_euler(setup, 1.4));
    uniform_state_stays(setup, (double[]){1.0, 0.3, 1.0});
    OK(aleweno_setup_rrmhd(setup, 1.4, 1e8, 1.0));
    uniform_state_stays(setup, (double[14]){1.0, 1.0, 0.3, [7] = -0.3, [9] = 1.0});
    OK(aleweno_setup_radiation(setup, 1.4, 2.0, 1e6, 1.0));
    uniform_state_stays(setup, (double[]){1.0, 1.0, 0.3, 2.0, 0.0});
    aleweno_setup_free(setup);

    for (int stiff = 0; stiff < 2; stiff++) {
        callbacks_solve_a_custom_system(3, stiff);
        callbacks_solve_a_custom_system(6, stiff);
    }
    a_piston_moves_a_padded_row();
    return 0;
}
