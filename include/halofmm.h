// The C interface of the solver, for C99 and later.
//
// Options, arrays and the report go by name, so later releases add names and never change the structs that
// the caller makes.
// Unless it is marked as local, a call is collective: it returns the same status and leaves the same error
// text on every rank, and the solver stays usable. Only a null solver or communicator, which names no other
// ranks, is refused on its own rank alone. No array or text is kept after the call that took it.
#ifndef HALOFMM_H
#define HALOFMM_H

// NOLINTBEGIN(modernize-*): this is C
#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

#include <halofmm/version.h>

#ifdef __cplusplus
extern "C" {
#endif

/// Later releases may add kinds of error.
typedef enum halofmm_status {
    HALOFMM_SUCCESS = 0,
    HALOFMM_ERROR = 1,          ///< it failed while it ran, for instance because a rank ran out of memory
    HALOFMM_INPUT_ERROR = 2,    ///< the arguments are at fault, and nothing was changed
    HALOFMM_ACCURACY_ERROR = 3  ///< the results were written, but their measured error is above `tol`
} halofmm_status;

/// Local. Why the calling thread's latest failed call failed; empty if none has. Never null.
const char* halofmm_last_error(void);

// ---- Named values ----

/// An option, or an entry of the report.
typedef struct halofmm_value {
    const char* name;
    const char* text;  ///< null for a number
    double number;
} halofmm_value;

static inline halofmm_value halofmm_number(const char* name, double number) {
    const halofmm_value value = {name, NULL, number};
    return value;
}

static inline halofmm_value halofmm_text(const char* name, const char* text) {
    const halofmm_value value = {name, text, 0};
    return value;
}

// ---- Named arrays ----

enum { HALOFMM_DOUBLE = 1, HALOFMM_FLOAT = 2 };

/// An array of the caller's, with a row for each particle. Component `c` of row `i` lies
/// `i * stride + c * component_stride` bytes after `data`. A complex number is two components.
///
/// Arrays of one name in one list stand side by side, so x, y and z may each have their own.
typedef struct halofmm_array {
    const char* name;
    const void* data;  ///< may be null if there are no rows
    int64_t rows;
    int64_t width;
    int64_t stride;
    int64_t component_stride;
    int32_t type;      ///< HALOFMM_DOUBLE or HALOFMM_FLOAT
    int32_t writable;  ///< not 0 for an output
} halofmm_array;

/// Packed rows of `width` numbers, as are those of the next three.
static inline halofmm_array halofmm_input(const char* name, int64_t rows, int64_t width, const double* data) {
    const halofmm_array array = {name, data, rows, width, 8 * width, 8, HALOFMM_DOUBLE, 0};
    return array;
}

static inline halofmm_array halofmm_output(const char* name, int64_t rows, int64_t width, double* data) {
    const halofmm_array array = {name, data, rows, width, 8 * width, 8, HALOFMM_DOUBLE, 1};
    return array;
}

static inline halofmm_array halofmm_float_input(const char* name, int64_t rows, int64_t width,
                                                const float* data) {
    const halofmm_array array = {name, data, rows, width, 4 * width, 4, HALOFMM_FLOAT, 0};
    return array;
}

static inline halofmm_array halofmm_float_output(const char* name, int64_t rows, int64_t width, float* data) {
    const halofmm_array array = {name, data, rows, width, 4 * width, 4, HALOFMM_FLOAT, 1};
    return array;
}

/// The same array with its rows `stride` bytes apart, such as one member of an array of structs.
static inline halofmm_array halofmm_strided(halofmm_array array, int64_t stride) {
    array.stride = stride;
    return array;
}

// ---- The solver ----

/// A plan: make it once, give it positions, evaluate many times.
typedef struct halofmm_solver halofmm_solver;

/// `kernel` is "laplace", "gravity", "vortex", "yukawa", "helmholtz", "stokes", "gaussian" or
/// "inverse-square". The `count` options hold its parameters too. "periodic" comes once for a cube,
/// or three times for the periods along x, y and z. If this fails, `*solver` is null.
halofmm_status halofmm_create(MPI_Comm comm, const char* kernel, int64_t count, const halofmm_value* options,
                              halofmm_solver** solver);

/// Takes null too, and may come after MPI_Finalize.
void halofmm_destroy(halofmm_solver* solver);

/// Takes "positions", and "widths" if each source has its own ε or σ. Any particles may be on any rank, or
/// none. Call it again after each move.
halofmm_status halofmm_set_sources(halofmm_solver* solver, int64_t count, const halofmm_array* arrays);

/// Evaluates at these "positions" from now on, in place of the sources. "widths" gives each its own ε.
halofmm_status halofmm_set_targets(halofmm_solver* solver, int64_t count, const halofmm_array* arrays);

/// Evaluates at the sources again.
halofmm_status halofmm_clear_targets(halofmm_solver* solver);

/// Evaluates only at the targets with these indices on this rank, counted from 0. Arrays keep a row for every
/// target, and the other rows are left alone. It lasts until the targets get new positions.
halofmm_status halofmm_set_active(halofmm_solver* solver, int64_t count, const int64_t* indices);

/// Evaluates at all targets again.
halofmm_status halofmm_clear_active(halofmm_solver* solver);

/// Reads "strengths" and, where they apply, "dipoles", "velocities", "target_velocities" and
/// "target_strengths". Overwrites those that are given of "potential", "gradient", "acceleration", "hessian",
/// "jerk", "velocity", "jacobian" and "stretching", in the caller's order.
halofmm_status halofmm_evaluate(halofmm_solver* solver, int64_t count, const halofmm_array* arrays);

/// Evaluates several sets of strengths. `arrays` has the `counts[0]` arrays of the first set, then the
/// `counts[1]` of the second, and so on. No output may overlap the input of another set.
halofmm_status halofmm_evaluate_many(halofmm_solver* solver, int64_t sets, const int64_t* counts,
                                     const halofmm_array* arrays);

/// Makes now the operators that the first evaluation would make, and stores them in the folder "cache". If
/// the kernel has a length of its own, they are those for particles that span `extent`, in a tree of `levels`
/// levels below its root.
halofmm_status halofmm_precompute(halofmm_solver* solver, double extent, int levels);

// ---- Adopting the partition ----

/// For each of this rank's `count` sources, the rank that computes its field.
halofmm_status halofmm_owners(halofmm_solver* solver, int64_t count, int* owners);

/// How many of all ranks' sources this rank owns.
halofmm_status halofmm_owned_count(halofmm_solver* solver, int64_t* count);

/// Sends a record of `bytes` bytes for each of this rank's `count` sources to that source's owner. Those that
/// this rank owns arrive in `owned`, which has room for `capacity` records and may be `records` itself.
/// Arrays that are moved before the next halofmm_set_sources stay aligned with each other.
halofmm_status halofmm_move_to_owners(halofmm_solver* solver, int64_t bytes, int64_t count,
                                      const void* records, int64_t capacity, void* owned);

// ---- Neighbours ----

/// The neighbours of this rank's sources. An index from `sources` on is a ghost: a source of another rank, or
/// a periodic image. Only the library makes these, and later releases may add members.
typedef struct halofmm_neighbourhood {
    int64_t sources;
    int64_t ghosts;
    const int64_t* offsets;   ///< source i has indices[offsets[i]] to indices[offsets[i + 1] - 1]
    const int64_t* indices;   ///< counted from 0
    const double* positions;  ///< x, y and z of each source, then of each ghost
} halofmm_neighbourhood;

/// Lists, for both, each pair of sources that is closer than the larger of their two radii. `count` is 1 for
/// a common radius, or the number of this rank's sources. If this fails, `*near` is null.
halofmm_status halofmm_neighbours(halofmm_solver* solver, int64_t count, const double* radii,
                                  halofmm_neighbourhood** near);

/// Takes a record of `bytes` bytes for each of this rank's `count` sources. `all` gets those, then the
/// ghosts'. It has room for `capacity` records and may be `records` itself.
halofmm_status halofmm_gather(const halofmm_neighbourhood* near, int64_t bytes, int64_t count,
                              const void* records, int64_t capacity, void* all);

/// Takes null too. It may come before or after halofmm_destroy.
void halofmm_destroy_neighbourhood(halofmm_neighbourhood* near);

// ---- Watching ----

/// Local. All that is known of the last evaluation that wrote results; it is the same on every rank. The
/// entries and their texts belong to the solver, and last until its next collective call.
halofmm_status halofmm_report(halofmm_solver* solver, int64_t* count, const halofmm_value** entries);

/// Local. One of those entries, such as "error.potential" or "seconds.evaluate".
halofmm_status halofmm_report_entry(halofmm_solver* solver, const char* name, halofmm_value* entry);

/// Told now and then, on the calling thread, which phase runs on this rank and how much of it is done. It
/// returns 0, or else the call ends with HALOFMM_ERROR on every rank. It must not call the solver.
typedef int (*halofmm_progress)(void* context, const char* phase, double fraction);

/// Local. A null `progress` turns it off.
halofmm_status halofmm_set_progress(halofmm_solver* solver, halofmm_progress progress, void* context);

// ---- For bindings to other languages ----

/// halofmm_create for a communicator's Fortran handle.
halofmm_status halofmm_create_f(MPI_Fint comm, const char* kernel, int64_t count,
                                const halofmm_value* options, halofmm_solver** solver);

/// Stands in for the collective call that the other ranks are making, other than halofmm_destroy, on a rank
/// that has found its own arguments at fault. All ranks get HALOFMM_INPUT_ERROR with this `reason`.
halofmm_status halofmm_refuse(halofmm_solver* solver, const char* reason);

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*)

#endif
