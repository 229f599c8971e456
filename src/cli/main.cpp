#include <mpi.h>

#include <csignal>
#include <cstdio>
#include <exception>

#include <halofmm/errors.hpp>

#include "src/cli/console.hpp"
#include "src/cli/lone_start.hpp"
#include "src/cli/parser/command_line.hpp"
#include "src/io/collective.hpp"

namespace {

using halofmm::cli::printable;

enum exit_status { done = 0, failed = 1, bad_input = 2, inaccurate = 3 };

/// For an error that every rank has met.
exit_status announce(MPI_Comm comm, const halofmm::error& failure, exit_status status) {
    if (halofmm::io::rank_in(comm) == 0)
        std::fprintf(stderr, "halofmm: %s\n", printable(failure.what()).c_str());
    return status;
}

exit_status run(MPI_Comm comm, int argc, char** argv) {
    try {
        halofmm::cli::run_command_line(comm, argc, argv);
        return done;
    } catch (const halofmm::input_error& failure) {
        return announce(comm, failure, bad_input);
    } catch (const halofmm::accuracy_error& failure) {
        return announce(comm, failure, inaccurate);
    } catch (const halofmm::error& failure) {
        return announce(comm, failure, failed);
    } catch (const std::exception& failure) {
        // Only this rank knows of it, and the others would wait for ever.
        std::fprintf(stderr, "halofmm: rank %d: %s\n", halofmm::io::rank_in(comm),
                     printable(failure.what()).c_str());
        if (halofmm::io::ranks_in(comm) > 1) MPI_Abort(comm, failed);
        return failed;
    }
}

}  // namespace

int main(int argc, char** argv) {
    std::signal(SIGXFSZ, SIG_IGN);  // a limit on file sizes then fails the write, which cleans up
    halofmm::mpi::start(MPI_THREAD_FUNNELED);
    const exit_status status = run(MPI_COMM_WORLD, argc, argv);
    MPI_Barrier(MPI_COMM_WORLD);  // a launcher ends all ranks once one has failed; rank 0 must have spoken
    MPI_Finalize();
    return status;
}
