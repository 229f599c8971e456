#include "mpi/comm/communicator.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <utility>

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

/// What every meeting reduces: 1 KiB, which travels about as fast as one number.
struct agenda {
    static constexpr std::size_t capacity = 125;

    int culprit;  ///< the lowest rank that has failed; else the number of ranks
    int alarms;
    std::int64_t barriers;  ///< the most that any rank has started
    int sums;               ///< so many of the first numbers; the others are maxima
    std::array<double, capacity> numbers;
};

// NOLINTNEXTLINE(readability-non-const-parameter): MPI's signature
void merge_agendas(void* from, void* into, int* count, MPI_Datatype* /*type*/) {
    for (int n = 0; n < *count; ++n) {
        const agenda& other = static_cast<const agenda*>(from)[n];
        agenda& all = static_cast<agenda*>(into)[n];
        all.culprit = std::min(all.culprit, other.culprit);
        all.alarms += other.alarms;
        all.barriers = std::max(all.barriers, other.barriers);
        for (int i = 0; i < std::ssize(all.numbers); ++i)
            all.numbers[i] =
                i < all.sums ? all.numbers[i] + other.numbers[i] : std::max(all.numbers[i], other.numbers[i]);
    }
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
    MPI_Type_contiguous(sizeof(agenda) / sizeof(std::int64_t), MPI_INT64_T, &agenda_type_);
    MPI_Type_commit(&agenda_type_);
    MPI_Op_create(merge_agendas, 1, &agenda_op_);
}

// A solver declared in main() outlives the MPI_Finalize at its end.
communicator::~communicator() {
    if (!is_running()) return;
    MPI_Op_free(&agenda_op_);
    MPI_Type_free(&agenda_type_);
    if (for_barriers_ != MPI_COMM_NULL) MPI_Comm_free(&for_barriers_);
    MPI_Comm_free(&handle_);
}

std::int64_t communicator::sum_before(std::int64_t value) const {
    std::int64_t through = 0;
    check(MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, handle()));
    return through - value;
}

void communicator::attend(totals carried, const std::exception_ptr& failure, bool has_alarmed) const {
    const bool fits = carried.sums.size() + carried.maxima.size() <= agenda::capacity;
    const totals riding = fits ? carried : totals{};
    agenda all{failure ? rank_ : size_,
               has_alarmed ? 1 : 0,
               barriers_started_,
               static_cast<int>(riding.sums.size()),
               {}};
    std::ranges::copy(riding.maxima, std::ranges::copy(riding.sums, all.numbers.begin()).out);
    check(MPI_Allreduce(MPI_IN_PLACE, &all, 1, agenda_type_, agenda_op_, handle_));
    settled_ = true;
    if (all.culprit == size_) {
        std::copy_n(all.numbers.begin(), riding.sums.size(), riding.sums.begin());
        std::copy_n(all.numbers.begin() + all.sums, riding.maxima.size(), riding.maxima.begin());
        if (!fits && !carried.sums.empty()) reduce(carried.sums, MPI_SUM);
        if (!fits && !carried.maxima.empty()) reduce(carried.maxima, MPI_MAX);
        return;
    }
    if (all.alarms > 0) withdraw_messages(all.barriers);
    failure_notice notice = all.culprit == rank_ ? describe(failure) : failure_notice{};
    check(MPI_Bcast(&notice, sizeof notice, MPI_BYTE, all.culprit, handle_));
    const std::string text =
        notice.text.data() + (size_ > 1 ? " (on rank " + std::to_string(all.culprit) + ")" : "");
    agreed_error_ =
        notice.bad_input ? std::make_exception_ptr(input_error(text)) : std::make_exception_ptr(error(text));
    std::rethrow_exception(agreed_error_);
}

/// One alarm is enough.
void communicator::fail(const std::exception_ptr& failure) const {
    const bool is_first = !is_alarmed();
    if (is_first) raise_alarm();
    attend({}, failure, is_first);
    std::terminate();  // a meeting with a failure throws
}

bool communicator::is_alarmed() const {
    int found = 0;
    check(MPI_Iprobe(MPI_ANY_SOURCE, alarm_tag, handle_, &found, MPI_STATUS_IGNORE));
    return found != 0;
}

/// Ranks that have reached the meeting cannot pass it on, so it goes straight to all.
void communicator::raise_alarm() const {
    for (int rank = 0; rank < size_; ++rank) {
        if (rank == rank_) continue;
        MPI_Request request = MPI_REQUEST_NULL;
        check(MPI_Isend(nullptr, 0, MPI_BYTE, rank, alarm_tag, handle_, &request));
        check(MPI_Request_free(
            &request));  // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): no buffer to wait for
        ++unreceived_;
    }
}

/// Collective. Leaves nothing under way, so that buffers may go and the next call starts afresh.
void communicator::withdraw_messages(std::int64_t barriers) const {
    for (pending_messages* some = newest_messages_; some != nullptr; some = some->older_) {
        for (std::size_t i = 0; i < some->requests_.size(); ++i) {
            if (some->is_receive_[i]) some->cancel_receive(some->requests_[i]);
        }
    }
    for (discard_arrivals(); sum(unreceived_) != 0;) discard_arrivals();
    for (pending_messages* some = newest_messages_; some != nullptr; some = some->older_) some->clear();
    if (barriers_started_ < barriers) start_barrier();
    check(MPI_Wait(&barrier_, MPI_STATUS_IGNORE));  // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): or null
}

/// Without memory for a message, MPI cuts it short and reports that.
void communicator::discard_arrivals() const {
    while (true) {
        int found = 0;
        int bytes = 0;
        MPI_Status status;
        check(MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, handle_, &found, &status));
        if (found == 0) return;
        MPI_Get_count(&status, MPI_BYTE, &bytes);
        void* room = std::malloc(bytes);
        MPI_Recv(room, room != nullptr ? bytes : 0, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, handle_,
                 MPI_STATUS_IGNORE);
        std::free(room);
        --unreceived_;
    }
}

void communicator::start_barrier() const {
    check(MPI_Ibarrier(for_barriers_, &barrier_));
    ++barriers_started_;
}

pending_messages::pending_messages(const communicator& comm) : comm_(comm), older_(comm.newest_messages_) {
    new_request(true);
    comm.newest_messages_ = this;
}

pending_messages::~pending_messages() {
    clear();
    comm_.newest_messages_ = older_;
}

MPI_Request* pending_messages::new_request(bool is_receive) {
    ended_.resize(requests_.size() + 1);
    is_receive_.resize(requests_.size() + 1);
    is_receive_.back() = is_receive;
    return &requests_.emplace_back(MPI_REQUEST_NULL);
}

void pending_messages::send(const void* from, int bytes, int rank, int tag, bool synchronous) {
    check((synchronous ? MPI_Issend : MPI_Isend)(from, bytes, MPI_BYTE, rank, tag, comm_.handle_,
                                                 new_request(false)));
    ++comm_.unreceived_;
}

void pending_messages::receive(void* to, int bytes, int rank, int tag) {
    check(MPI_Irecv(to, bytes, MPI_BYTE, rank, tag, comm_.handle_, new_request(true)));
    --comm_.unreceived_;
}

/// Leaves the request null. The message may have come all the same.
void pending_messages::cancel_receive(MPI_Request& request) const {
    if (request == MPI_REQUEST_NULL) return;
    MPI_Status status;
    int cancelled = 0;
    MPI_Cancel(&request);
    MPI_Wait(&request, &status);  // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): it started elsewhere
    MPI_Test_cancelled(&status, &cancelled);
    if (cancelled != 0) ++comm_.unreceived_;
}

void pending_messages::clear() {
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
    requests_.resize(1);
}

bool pending_messages::poll() {
    int done = 1;
    if (requests_.size() > 1)
        check(MPI_Testall(static_cast<int>(requests_.size()), requests_.data(), &done, MPI_STATUSES_IGNORE));
    if (done != 0) requests_.resize(1);
    return done != 0;
}

void pending_messages::wait() {
    if (poll()) return;
    MPI_Request& alarm = requests_.front();
    auto open = std::ssize(requests_) - std::ranges::count(requests_, MPI_REQUEST_NULL);
    const std::int64_t unreceived = comm_.unreceived_--;
    check(MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, communicator::alarm_tag, comm_.handle_, &alarm));
    for (int count = 0; open > 0 && alarm != MPI_REQUEST_NULL; open -= count)
        check(MPI_Waitsome(static_cast<int>(requests_.size()), requests_.data(), &count, ended_.data(),
                           MPI_STATUSES_IGNORE));
    cancel_receive(alarm);
    if (comm_.unreceived_ != unreceived) comm_.meet({});
    requests_.resize(1);
}

}  // namespace halofmm::mpi
