#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "kernels/simd/pause.hpp"

namespace halofmm::threads {

/// A number that only grows, and that threads wait for. What a thread wrote before `advance` is visible to
/// those that saw the new value.
class alignas(128) counter {
public:
    void advance() {
        ++value_;
        // A waiter announces itself before it looks at the value, so one of the two sees the other.
        if (sleepers_ == 0) return;
        const std::lock_guard lock(mutex_);
        changed_.notify_all();
    }

    void wait_for(std::uint64_t goal, bool may_spin) {
        if (may_spin && spin_for(goal)) return;
        std::unique_lock lock(mutex_);
        ++sleepers_;
        changed_.wait(lock, [&] { return value_ >= goal; });
        --sleepers_;
    }

private:
    /// Waking a thread takes tens of microseconds, which would halve the speed of a run of short jobs.
    static constexpr std::chrono::microseconds spin_time{200};

    [[nodiscard]] bool spin_for(std::uint64_t goal) const {
        const auto deadline = std::chrono::steady_clock::now() + spin_time;
        while (value_ < goal) {
            if (std::chrono::steady_clock::now() > deadline) return false;
            kernels::pause();
        }
        return true;
    }

    std::atomic<std::uint64_t> value_{0};
    std::atomic<int> sleepers_{0};
    std::mutex mutex_;
    std::condition_variable changed_;
};

}  // namespace halofmm::threads
