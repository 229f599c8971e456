#include "src/bindings/python/process.hpp"

#include <pybind11/pybind11.h>

#include <pthread.h>

#include "mpi/comm/communicator.hpp"
#include "src/cli/lone_start.hpp"

namespace halofmm::python {
namespace {

bool mpi_is_inherited = false;

void end_mpi() {
    if (!mpi_is_inherited && mpi::is_running()) MPI_Finalize();
}

}  // namespace

void watch_for_forks() {
    ::pthread_atfork(nullptr, nullptr, [] { mpi_is_inherited = mpi_has_started(); });
}

bool mpi_has_started() {
    int started = 0;
    MPI_Initialized(&started);
    return started != 0;
}

void start_mpi_once() {
    if (mpi_has_started()) return;
    mpi::start(MPI_THREAD_MULTIPLE);
    MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
    // Later than Python's own exit handlers, which may use MPI, and than those of an mpi4py imported after
    // us.
    Py_AtExit(end_mpi);
}

// MPI_THREAD_SERIALIZED would do if we could hold back the user's own calls and the garbage collector.
bool mpi_forbids_this_thread() {
    if (mpi_is_inherited || !mpi::is_running()) return false;
    int level = 0;
    int is_main = 0;
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    return level != MPI_THREAD_MULTIPLE && is_main == 0;
}

void require_mpi() {
    if (mpi_is_inherited) {
        throw error(
            "MPI cannot be used in a process that was forked after MPI had started; start workers with "
            "multiprocessing's spawn method, or before the first solver");
    }
    if (!mpi::is_running()) throw error("MPI has been finalised");
    if (mpi_forbids_this_thread())
        throw error("without MPI_THREAD_MULTIPLE, only the thread that started MPI can use a solver");
}

}  // namespace halofmm::python
