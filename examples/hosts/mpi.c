// Splits a shock tube on a moving mesh over MPI ranks, and prints the states as CSV.
// Usage: mpirun -n RANKS mpi_host sod|double-rarefaction|anchored
#include <aleweno.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The halo is as wide as the order.
enum { CELLS = 200, ORDER = 5, HALO = ORDER, VARIABLES = 3, MAX_RETRIES = 12 };

typedef struct {
    double sides[2][VARIABLES], length, t_end;
    int anchored;
} Tube;

static const Tube SOD = {{{1.0, 0.0, 1.0}, {0.125, 0.0, 0.1}}, 2.0, 0.4, 0};
static const Tube RAREFACTIONS = {{{1.0, -2.0, 0.4}, {1.0, 2.0, 0.4}}, 1.0, 0.15, 0};
// Gas enters and leaves by ends that stay, so the upkeep passes cells from rank to rank.
static const Tube ANCHORED = {{{1.0, 0.75, 1.0}, {0.125, 0.5, 0.1}}, 2.0, 0.4, 1};

typedef struct {
    int left, right;  // The neighbouring ranks, or MPI_PROC_NULL.
    size_t first;     // The index of its first cell in the whole mesh.
    aleweno_stepper *stepper;
    aleweno_cells cells;
} Row;

static void die(const char *message) {
    fprintf(stderr, "%s\n", message);
    MPI_Abort(MPI_COMM_WORLD, 1);
}

// The first cell of a rank. The jump always lies on a border, which is the hardest place for it.
static int first_cell(int rank, int ranks) {
    const int half = ranks / 2;
    if (ranks == 1) return rank * CELLS;
    return rank < half ? rank * (CELLS / 2) / half
                       : CELLS / 2 + (rank - half) * (CELLS / 2) / (ranks - half);
}

static void shift(const void *from, void *to, int count, MPI_Datatype type, int target, int origin) {
    MPI_Sendrecv(from, count, type, target, 0, to, count, type, origin, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
}

static void exchange_halo(const Row *row, double *values, int per_cell) {
    const int halo = HALO * per_cell;
    double *end = values + row->cells.count * per_cell;
    shift(values + halo, end - halo, halo, MPI_DOUBLE, row->left, row->right);
    shift(end - 2 * halo, values, halo, MPI_DOUBLE, row->right, row->left);
}

// Takes the step on all ranks or on none, and returns whether it did.
static int try_step(const Row *row, double time, double dt, size_t *fallback_cells) {
    aleweno_trouble trouble = {0, 0, 0};
    int status = aleweno_stepper_attempt(row->stepper, &row->cells, time, dt, &trouble);
    for (;;) {
        if (status != ALEWENO_OK && status != ALEWENO_STEP_FAILED) {
            die(aleweno_stepper_message(row->stepper));
        }
        int anywhere[2] = {status != ALEWENO_OK, trouble.any};
        MPI_Allreduce(MPI_IN_PLACE, anywhere, 2, MPI_INT, MPI_LOR, MPI_COMM_WORLD);
        if (anywhere[0]) return 0;
        if (!anywhere[1]) break;

        int32_t left = 0, right = 0;
        shift(&trouble.first, &right, 1, MPI_INT32_T, row->left, row->right);
        shift(&trouble.last, &left, 1, MPI_INT32_T, row->right, row->left);
        status = aleweno_stepper_repair(row->stepper, &row->cells, left, right, &trouble);
    }
    if (aleweno_stepper_commit(row->stepper, &row->cells, fallback_cells)) {
        die(aleweno_stepper_message(row->stepper));
    }
    return 1;
}

// Exchanges the halos, and keeps up the mesh. A healthy one takes a single round.
static void keep_up(const Row *row, double time) {
    for (int32_t changed = 1; changed;) {
        double wear[ALEWENO_WEAR_KEYS];
        exchange_halo(row, row->cells.states, VARIABLES);
        exchange_halo(row, row->cells.widths, 1);
        exchange_halo(row, row->cells.positions, 1);
        if (aleweno_stepper_wear(row->stepper, &row->cells, row->first, CELLS, wear)) {
            die(aleweno_stepper_message(row->stepper));
        }
        MPI_Allreduce(MPI_IN_PLACE, wear, ALEWENO_WEAR_KEYS, MPI_DOUBLE, MPI_MIN, MPI_COMM_WORLD);
        if (aleweno_stepper_upkeep(row->stepper, &row->cells, time, wear, row->first, CELLS, &changed)) {
            die(aleweno_stepper_message(row->stepper));
        }
    }
}

// Returns this rank's fallback cells.
static size_t run(const Row *row, double t_end) {
    size_t total = 0, fallback_cells;
    for (double time = 0.0, dt; time < t_end;) {
        if (aleweno_stepper_time_step(row->stepper, &row->cells, time, &dt)) {
            die(aleweno_stepper_message(row->stepper));
        }
        MPI_Allreduce(MPI_IN_PLACE, &dt, 1, MPI_DOUBLE, MPI_MIN, MPI_COMM_WORLD);
        dt = aleweno_fit_step(dt, t_end - time);
        for (int retries = 0; !try_step(row, time, dt, &fallback_cells); dt *= 0.5) {
            if (++retries > MAX_RETRIES) die("the step failed even when shortened");
        }
        total += fallback_cells;
        time = dt == t_end - time ? t_end : time + dt;
        keep_up(row, time);
    }
    return total;
}

static void print_in_turn(const double *states, int cells, int rank, int ranks) {
    static double all[CELLS * VARIABLES];
    if (rank > 0) {
        MPI_Send(states, cells * VARIABLES, MPI_DOUBLE, 0, 1, MPI_COMM_WORLD);
        return;
    }
    memcpy(all, states, cells * VARIABLES * sizeof *all);
    for (int other = 1; other < ranks; other++) {
        const int start = first_cell(other, ranks) * VARIABLES;
        MPI_Recv(all + start, CELLS * VARIABLES - start, MPI_DOUBLE, other, 1, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
    }
    puts("rho,u,p");
    for (int i = 0; i < CELLS * VARIABLES; i += VARIABLES) {
        printf("%.17g,%.17g,%.17g\n", all[i], all[i + 1], all[i + 2]);
    }
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const char *name = argc == 2 ? argv[1] : "";
    const Tube *tube = !strcmp(name, "sod")                  ? &SOD
                       : !strcmp(name, "double-rarefaction") ? &RAREFACTIONS
                       : !strcmp(name, "anchored")           ? &ANCHORED
                                                             : NULL;
    if (!tube) die("usage: mpi_host sod|double-rarefaction|anchored");
    const int first = first_cell(rank, ranks), cells = first_cell(rank + 1, ranks) - first;
    if (cells < HALO) die("too many ranks: each needs at least a halo of cells");

    enum { ROOM = CELLS + 2 * HALO };
    static double states[ROOM * VARIABLES], widths[ROOM], positions[ROOM];
    const size_t count = cells + 2 * HALO;
    // The halos start out filled too.
    for (int i = 0; i < (int)count; i++) {
        const int from_centre = first + i - HALO - CELLS / 2;
        memcpy(states + i * VARIABLES, tube->sides[from_centre >= 0], sizeof tube->sides[0]);
        widths[i] = tube->length / CELLS;
        positions[i] = from_centre * widths[i];
    }

    Row row = {rank > 0 ? rank - 1 : MPI_PROC_NULL, rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL,
               first, NULL, {states, widths, positions, count, VARIABLES}};
    aleweno_setup *setup = aleweno_setup_new();
    if (aleweno_setup_euler(setup, 1.4) || aleweno_setup_order(setup, ORDER) ||
        (rank > 0 && aleweno_setup_boundary(setup, ALEWENO_LEFT, ALEWENO_BOUNDARY_HOST)) ||
        (rank + 1 < ranks && aleweno_setup_boundary(setup, ALEWENO_RIGHT, ALEWENO_BOUNDARY_HOST)) ||
        aleweno_setup_anchor(setup, ALEWENO_LEFT, tube->anchored && rank == 0) ||
        aleweno_setup_anchor(setup, ALEWENO_RIGHT, tube->anchored && rank + 1 == ranks) ||
        aleweno_to_conserved(setup, states, count * VARIABLES) ||
        aleweno_stepper_new(setup, cells, &row.stepper)) {
        die(aleweno_setup_message(setup));
    }

    fprintf(stderr, "rank %d: %zu fallback cells\n", rank, run(&row, tube->t_end));
    if (aleweno_to_primitive(setup, states, count * VARIABLES)) die(aleweno_setup_message(setup));
    print_in_turn(states + HALO * VARIABLES, cells, rank, ranks);
    aleweno_stepper_free(row.stepper);
    aleweno_setup_free(setup);
    return MPI_Finalize();
}
