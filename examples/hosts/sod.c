// Solves Sod's shock tube with a solver that owns its state, and prints the cells as CSV.
#include <aleweno.h>
#include <stdio.h>

enum { CELLS = 200, VARIABLES = 3 };

int main(void) {
    static double states[CELLS][VARIABLES], edges[CELLS + 1];
    for (int i = 0; i < CELLS; i++) {
        states[i][0] = i < CELLS / 2 ? 1.0 : 0.125;
        states[i][2] = i < CELLS / 2 ? 1.0 : 0.1;
    }

    aleweno_setup *setup = aleweno_setup_new();
    aleweno_solver *solver = NULL;
    double *values = (double *)states;
    const size_t length = CELLS * VARIABLES;
    int failed = aleweno_setup_euler(setup, 1.4) || aleweno_setup_order(setup, 5) ||
                 aleweno_to_conserved(setup, values, length) ||
                 aleweno_solver_new_uniform(setup, -1.0, 1.0, CELLS, values, length, &solver) ||
                 aleweno_solver_run_to(solver, 0.4) ||
                 aleweno_solver_edges(solver, edges, CELLS + 1) ||
                 aleweno_solver_states(solver, values, length) ||
                 aleweno_to_primitive(setup, values, length);

    if (failed) {
        fprintf(stderr, "%s%s\n", aleweno_setup_message(setup),
                solver ? aleweno_solver_message(solver) : "");
    } else {
        puts("x_left,x_right,rho,u,p");
        for (int i = 0; i < CELLS; i++) {
            printf("%.17g,%.17g,%.17g,%.17g,%.17g\n", edges[i], edges[i + 1], states[i][0],
                   states[i][1], states[i][2]);
        }
    }
    aleweno_solver_free(solver);
    aleweno_setup_free(setup);
    return failed;
}
