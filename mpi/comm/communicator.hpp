#pragma once

#include <mpi.h>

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

/// Our own duplicate of a communicator. It reports errors and does not abort.
class communicator {
public:
    explicit communicator(MPI_Comm original, traffic_limits limits = {});
    communicator(const communicator&) = delete;
    communicator& operator=(const communicator&) = delete;
    ~communicator();

    [[nodiscard]] MPI_Comm handle() const { return handle_; }
    [[nodiscard]] int rank() const { return rank_; }
    [[nodiscard]] int size() const { return size_; }
    [[nodiscard]] const traffic_limits& limits() const { return limits_; }

    /// Runs a local `step`. If it throws on any rank, every rank throws the lowest such rank's error.
    /// The caller's code, checks of input and all allocations that grow with the particles run in here, so
    /// that no rank is left waiting.
    template <class Step>
    void together(Step&& step) const {
        std::exception_ptr failure;
        try {
            step();
        } catch (...) {
            failure = std::current_exception();
        }
        agree(failure);
    }

    /// In place, over all ranks.
    template <std::ranges::contiguous_range Values>
    void reduce(Values&& values, MPI_Op op) const {
        check(MPI_Allreduce(MPI_IN_PLACE, std::data(values), static_cast<int>(std::size(values)),
                            datatype<std::ranges::range_value_t<Values>>(), op, handle_));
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

    [[nodiscard]] bool any(bool condition) const { return max<std::int64_t>(condition ? 1 : 0) != 0; }

    [[nodiscard]] bool differs(double value) const { return max(value) != -max(-value); }

    /// The sum over the lower ranks.
    [[nodiscard]] std::int64_t sum_before(std::int64_t value) const;

    /// Alternates, so that a rank one notification ahead cannot disturb the others.
    [[nodiscard]] int next_notification_tag() const { return notification_tag_ = 1 - notification_tag_; }
    static constexpr int first_free_tag = 2;

private:
    void agree(const std::exception_ptr& failure) const;

    MPI_Comm handle_ = MPI_COMM_NULL;
    int rank_ = 0;
    int size_ = 1;
    traffic_limits limits_;
    mutable int notification_tag_ = 0;
};

/// Whether MPI has been initialised and not yet finalised.
bool is_running() noexcept;

}  // namespace halofmm::mpi
