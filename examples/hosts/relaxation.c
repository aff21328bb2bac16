// The host's own stiff system, through callbacks: u_t + v_x = 0, v_t + u_x = (u / 2 - v) / eps.
#include <aleweno.h>
#include <math.h>
#include <stdio.h>

enum { CELLS = 100 };

// A batch holds `count` values of u, and then `count` values of v.
static void flux(void *user, size_t count, const double *q, double *out) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = q[count + i];
        out[count + i] = q[i];
    }
}

static void speeds(void *user, size_t count, const double *q, double *out) {
    (void)user, (void)q;
    for (size_t i = 0; i < count; i++) {
        out[i] = -1.0;
        out[count + i] = 1.0;
    }
}

static void source(void *user, size_t count, const double *q, const double *x, double t,
                   double *out) {
    (void)x, (void)t;
    const double eps = *(const double *)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = 0.0;
        out[count + i] = (0.5 * q[i] - q[count + i]) / eps;
    }
}

int main(void) {
    double eps = 1e-10, initial[2 * CELLS], final[2 * CELLS];
    for (int i = 0; i < CELLS; i++) {
        initial[2 * i] = sin(2.0 * acos(-1.0) * i / CELLS);
        initial[2 * i + 1] = 0.5 * initial[2 * i];
    }

    // The wave moves at 1/2, so by t = 2 it has gone round once.
    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver = NULL;
    int failed = aleweno_setup_custom(setup, 2, &eps, flux, speeds) ||
                 aleweno_setup_custom_source(setup, source, 1, NULL) ||
                 aleweno_setup_order(setup, 4) ||
                 aleweno_setup_boundary(setup, ALEWENO_LEFT, ALEWENO_BOUNDARY_PERIODIC) ||
                 aleweno_setup_boundary(setup, ALEWENO_RIGHT, ALEWENO_BOUNDARY_PERIODIC) ||
                 aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, initial, 2 * CELLS, &solver) ||
                 aleweno_solver_run_to(solver, 2.0) ||
                 aleweno_solver_states(solver, final, 2 * CELLS);

    double error = failed ? INFINITY : 0.0;
    for (int i = 0; i < 2 * CELLS && !failed; i++) error = fmax(error, fabs(final[i] - initial[i]));
    printf("largest error %.1e\n", error);
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
    return error < 1e-5 ? 0 : 1;
}
