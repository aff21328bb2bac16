// A host's floating-point traps, rounding and flushing to zero change no result, and the host keeps them.
#define _GNU_SOURCE
#include <aleweno.h>
#include <fenv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xmmintrin.h>

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

enum { CELLS = 40 };

// The vector unit's mode, which `fegetexcept` does not read.
#define MODE (_mm_getcsr() & ~_MM_EXCEPT_MASK)
static unsigned host_mode;

static void flux(void *calls, size_t count, const double *q, double *out) {
    CHECK(MODE == host_mode);
    ++*(int *)calls;
    for (size_t i = 0; i < count; i++) out[i] = q[i];
}

static void speeds(void *user, size_t count, const double *q, double *out) {
    (void)user, (void)q;
    for (size_t i = 0; i < 2 * count; i++) out[i] = 1.0;
}

// It does not round, so the library's differences of it must not depend on the mode.
static double pressure(void *user, size_t material, double rho, double e) {
    (void)user, (void)material, (void)e;
    CHECK(MODE == host_mode);
    return rho;
}

static void solve(aleweno_setup *setup, const double *states, size_t length, double *result) {
    host_mode = MODE;
    aleweno_solver *solver;
    CHECK(!aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states, length, &solver));
    CHECK(!aleweno_solver_run_to(solver, 0.02));
    CHECK(!aleweno_solver_states(solver, result, length));
    CHECK(MODE == host_mode && !fetestexcept(FE_INVALID | FE_DIVBYZERO));
    aleweno_solver_free(solver);
}

int main(void) {
    // Beside so strong a jump, predictions have negative pressures.
    double gas[CELLS][3], step[CELLS], medium[CELLS][4], results[2][8 * CELLS];
    for (int i = 0; i < CELLS; i++) {
        step[i] = i < CELLS / 2;
        gas[i][0] = 1e-3 + step[i], gas[i][1] = 0.0, gas[i][2] = 1e-9 + step[i];
        medium[i][0] = medium[i][2] = 1.0 + step[i], medium[i][1] = medium[i][3] = 0.0;
    }
    for (int unusual = 0; unusual < 2; unusual++) {
        if (unusual) {
            feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
            fesetround(FE_UPWARD);
            // The second bit reads subnormal numbers as zero.
            _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | 0x40);
            CHECK(MODE != host_mode);
        }
        aleweno_setup *setup = aleweno_setup_new();
        CHECK(!aleweno_setup_euler(setup, 1.4));
        solve(setup, gas[0], 3 * CELLS, results[unusual]);
        const aleweno_material bad = {.eos = ALEWENO_EOS_STIFFENED, .gamma = NAN};
        CHECK(aleweno_setup_materials(setup, &bad, &bad) && aleweno_setup_euler(setup, NAN));
        CHECK(!aleweno_setup_media(setup, 1, pressure, NULL));
        solve(setup, medium[0], 4 * CELLS, results[unusual] + 4 * CELLS);
        int calls = 0;
        CHECK(!aleweno_setup_custom(setup, 1, &calls, flux, speeds));
        solve(setup, step, CELLS, results[unusual] + 3 * CELLS);
        CHECK(calls > 0);
        aleweno_setup_free(setup);
    }
    CHECK(!memcmp(results[0], results[1], sizeof results[0]));
    return 0;
}
