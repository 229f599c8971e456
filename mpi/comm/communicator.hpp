// Collective calls, and the way in which an error on one rank becomes the same error on all.
//
// Ranks *meet* in a reduction that always has the same form. It carries a few sums and maxima, and whether
// any rank has failed. So a rank that fails need not know what the others do next: it raises an alarm, which
// ends their waits for messages, and goes to the next meeting. There all withdraw their messages and throw
// its error.
#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <ranges>
#include <span>
#include <type_traits>
#include <vector>

namespace halofmm::mpi {

/// Throws halofmm::error with MPI's own words unless `status` is MPI_SUCCESS.
void check(int status);

template <class T>
MPI_Datatype datatype() {
    static_assert(std::is_same_v<T, double> || std::is_same_v<T, std::int64_t>);
    return std::is_same_v<T, double> ? MPI_DOUBLE : MPI_INT64_T;
}

/// Bounds on the shape of the traffic. Tests lower them to reach the paths of large runs.
struct traffic_limits {
    /// Longer messages are split, because MPI counts in int.
    std::size_t message_bytes = std::size_t{1} << 30;
    /// Particles move in stages, in each of which a rank sends to at most this many others.
    int fan_out = 16;
};

/// Numbers that a meeting combines over all ranks, in place. Whole numbers are exact below 2⁵³.
struct totals {
    std::span<double> sums{};
    std::span<double> maxima{};
};

class pending_messages;

/// Our own duplicate of a communicator. It reports errors and does not abort.
class communicator {
public:
    explicit communicator(MPI_Comm original, traffic_limits limits = {});
    communicator(const communicator&) = delete;
    communicator& operator=(const communicator&) = delete;
    ~communicator();

    /// For collective calls of MPI and of other libraries, which cannot hear an alarm. So it settles first.
    [[nodiscard]] MPI_Comm handle() const { return settle(), handle_; }
    [[nodiscard]] int rank() const { return rank_; }
    [[nodiscard]] int size() const { return size_; }
    [[nodiscard]] const traffic_limits& limits() const { return limits_; }

    /// Runs a local `step`, and meets. If it throws on any rank, every rank throws the lowest such rank's
    /// error. The caller's code, checks of input and all allocations that grow with the particles run in here
    /// or in locally(), so that no rank is left waiting. The step may fill in what is `carried`.
    template <class Step>
    void together(Step&& step, totals carried = {}) const {
        attend(carried, failure_of(step), false);
    }

    /// The same without a meeting. The other ranks go on, and throw at their next meeting or wait for
    /// messages. So whatever lasts beyond an error may change only after settle(). Every rank must call it.
    template <class Step>
    void locally(Step&& step) const {
        if (const std::exception_ptr failure = failure_of(step)) fail(failure);
        settled_ = false;
    }

    void meet(totals carried) const { attend(carried, nullptr, false); }

    /// Meets unless nothing can have failed since the last meeting.
    void settle() const {
        if (!settled_) meet({});
    }

    /// In place, over all ranks.
    template <std::ranges::contiguous_range Values>
    void reduce(Values&& values, MPI_Op op) const {
        check(MPI_Allreduce(MPI_IN_PLACE, std::data(values), static_cast<int>(std::size(values)),
                            datatype<std::ranges::range_value_t<Values>>(), op, handle()));
    }

    template <class T>
    [[nodiscard]] T sum(T value) const {
        reduce(std::span(&value, 1), MPI_SUM);
        return value;
    }

    template <class T>
    [[nodiscard]] T max(T value) const {
        reduce(std::span(&value, 1), MPI_MAX);
        return value;
    }

    [[nodiscard]] bool any(bool condition) const {
        double found = condition ? 1 : 0;
        meet({.maxima = {&found, 1}});
        return found != 0;
    }

    [[nodiscard]] bool differs(double value) const {
        std::array extremes{value, -value};
        meet({.maxima = extremes});
        return extremes[0] != -extremes[1];
    }

    /// The sum over the lower ranks.
    [[nodiscard]] std::int64_t sum_before(std::int64_t value) const;

    /// Those of correspondences alternate, so that a rank that is one ahead cannot disturb the others.
    enum tag : std::uint8_t { even_letter_tag, odd_letter_tag, data_tag, alarm_tag, first_foreign_tag };

private:
    friend class pending_messages;
    friend class correspondence;

    /// An error that a meeting within the step has agreed on passes through.
    template <class Step>
    std::exception_ptr failure_of(Step& step) const {
        try {
            step();
        } catch (...) {
            if (std::current_exception() == agreed_error_) throw;
            return std::current_exception();
        }
        return nullptr;
    }

    void attend(totals carried, const std::exception_ptr& failure, bool has_alarmed) const;
    [[noreturn]] void fail(const std::exception_ptr& failure) const;
    [[nodiscard]] bool is_alarmed() const;
    void raise_alarm() const;
    void withdraw_messages(std::int64_t barriers) const;
    void discard_arrivals() const;
    void start_barrier() const;

    MPI_Comm handle_ = MPI_COMM_NULL;
    int rank_ = 0;
    int size_ = 1;
    traffic_limits limits_;
    MPI_Datatype agenda_type_ = MPI_DATATYPE_NULL;
    MPI_Op agenda_op_ = MPI_OP_NULL;

    mutable bool settled_ = true;
    mutable std::exception_ptr agreed_error_;
    mutable pending_messages* newest_messages_ = nullptr;
    /// Sends less receives. Its sum over all ranks is the number of messages that no receive awaits.
    mutable std::int64_t unreceived_ = 0;
    /// A barrier that has started cannot be withdrawn, so it must not queue with the meetings. Made at first
    /// use.
    mutable MPI_Comm for_barriers_ = MPI_COMM_NULL;
    mutable MPI_Request barrier_ = MPI_REQUEST_NULL;
    mutable std::int64_t barriers_started_ = 0;
};

/// Sends and receives that have started. Their buffers must outlive it, and it waits for them when it ends.
/// So neither may belong to a step that can fail meanwhile. These objects end in the reverse order of their
/// making.
class pending_messages {
public:
    explicit pending_messages(const communicator& comm);
    pending_messages(const pending_messages&) = delete;
    pending_messages& operator=(const pending_messages&) = delete;
    ~pending_messages();

    /// A synchronous one ends only once it is being received.
    void send(const void* from, int bytes, int rank, int tag, bool synchronous = false);
    void receive(void* to, int bytes, int rank, int tag);

    /// Lets MPI work, which it does only while it is called. Returns whether all have ended.
    bool poll();
    /// Throws the error of a rank that has failed meanwhile.
    void wait();

private:
    friend class communicator;

    MPI_Request* new_request(bool is_receive);
    void cancel_receive(MPI_Request& request) const;
    void clear();

    const communicator& comm_;
    pending_messages* older_;
    std::vector<MPI_Request> requests_;  ///< the first is kept for an alarm
    std::vector<bool> is_receive_;
    std::vector<int> ended_;  ///< room for MPI_Waitsome
};

/// Whether MPI has been initialised and not yet finalised.
bool is_running() noexcept;

}  // namespace halofmm::mpi
