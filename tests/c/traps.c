// A host with floating-point traps survives our kernels, and keeps its traps.
#define _GNU_SOURCE
#include <aleweno.h>
#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>
#include <xmmintrin.h>

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

enum { CELLS = 40 };

// The vector unit's masks, which `fegetexcept` does not read.
static unsigned host_masks;

static void flux(void *calls, size_t count, const double *q, double *out) {
    CHECK(_MM_GET_EXCEPTION_MASK() == host_masks);
    ++*(int *)calls;
    for (size_t i = 0; i < count; i++) out[i] = q[i];
}

static void speeds(void *user, size_t count, const double *q, double *out) {
    (void)user, (void)q;
    for (size_t i = 0; i < 2 * count; i++) out[i] = 1.0;
}

static void solve(aleweno_setup *setup, const double *states, size_t length) {
    aleweno_solver *solver;
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states, length, &solver));
    CHECK(!aleweno_solver_run_to(solver, 0.02));
    CHECK(_MM_GET_EXCEPTION_MASK() == host_masks && !fetestexcept(FE_INVALID | FE_DIVBYZERO));
    aleweno_solver_free(solver);
}

int main(void) {
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    host_masks = _MM_GET_EXCEPTION_MASK();
    CHECK(host_masks != _MM_MASK_MASK);

    // Beside so strong a jump, predictions have negative pressures.
    double gas[CELLS][3], step[CELLS];
    for (int i = 0; i < CELLS; i++) {
        step[i] = i < CELLS / 2;
        gas[i][0] = 1e-3 + step[i], gas[i][1] = 0.0, gas[i][2] = 1e-9 + step[i];
    }
    aleweno_setup *setup = aleweno_setup_new();
    CHECK(!aleweno_setup_euler(setup, 1.4));
    solve(setup, gas[0], 3 * CELLS);
    int calls = 0;
    CHECK(!aleweno_setup_custom(setup, 1, &calls, flux, speeds));
    solve(setup, step, CELLS);
    CHECK(calls > 0);
    aleweno_setup_free(setup);
    return 0;
}
