#include "mpi/comm/communicator.hpp"

#include <array>
#include <cstdio>
#include <string>

#include <halofmm/errors.hpp>

namespace halofmm::mpi {
namespace {

/// Of fixed size, so that a rank without memory can still fill and send it.
struct failure_notice {
    bool bad_input = false;
    std::array<char, 1000> text{};

    void set(const char* spec) { std::snprintf(text.data(), text.size(), "%s", spec); }
};

failure_notice describe(const std::exception_ptr& failure) {
    failure_notice notice;
    try {
        std::rethrow_exception(failure);
    } catch (const input_error& e) {
        notice.bad_input = true;
        notice.set(e.what());
    } catch (const std::bad_alloc&) {
        notice.set("out of memory");
    } catch (const std::exception& e) {
        notice.set(e.what());
    } catch (...) {
        notice.set("an exception of unknown type");
    }
    return notice;
}

}  // namespace

void check(int status) {
    if (status == MPI_SUCCESS) return;
    std::array<char, MPI_MAX_ERROR_STRING> text{};
    int length = 0;
    MPI_Error_string(status, text.data(), &length);
    throw error("MPI failed: " + std::string(text.data(), length));
}

bool is_running() noexcept {
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started != 0 && ended == 0;
}

communicator::communicator(MPI_Comm original, traffic_limits limits) : limits_(limits) {
    if (!is_running())
        throw input_error("MPI is not running: make the solver between MPI_Init and MPI_Finalize");
    if (original == MPI_COMM_NULL) throw input_error("the communicator is MPI_COMM_NULL");
    int inter = 0;
    check(MPI_Comm_test_inter(original, &inter));
    if (inter != 0) throw input_error("the communicator is an intercommunicator");
    check(MPI_Comm_dup(original, &handle_));
    MPI_Comm_set_errhandler(handle_, MPI_ERRORS_RETURN);
    MPI_Comm_rank(handle_, &rank_);
    MPI_Comm_size(handle_, &size_);
}

// A solver declared in main() outlives the MPI_Finalize at its end.
communicator::~communicator() {
    if (is_running()) MPI_Comm_free(&handle_);
}

std::int64_t communicator::sum_before(std::int64_t value) const {
    std::int64_t through = 0;
    check(MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, handle_));
    return through - value;
}

void communicator::agree(const std::exception_ptr& failure) const {
    const auto culprit = static_cast<int>(-max<std::int64_t>(failure ? -rank_ : -size_));
    if (culprit == size_) return;
    failure_notice notice = culprit == rank_ ? describe(failure) : failure_notice{};
    check(MPI_Bcast(&notice, sizeof notice, MPI_BYTE, culprit, handle_));
    const std::string text =
        notice.text.data() + (size_ > 1 ? " (on rank " + std::to_string(culprit) + ")" : "");
    if (notice.bad_input) throw input_error(text);
    throw error(text);
}

}  // namespace halofmm::mpi
