#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>

#include "src/support/threads/placement.hpp"

namespace halofmm::threads {

/// Pinned threads that run one job at a time. The calling thread takes part as worker 0.
class pool {
public:
    explicit pool(placement where);
    pool(const pool&) = delete;
    pool& operator=(const pool&) = delete;
    ~pool();

    [[nodiscard]] int size() const noexcept;
    [[nodiscard]] const placement& where() const noexcept;

    /// Whether the calling thread is on worker 0's CPUs just now. A short job can then do without a pin.
    [[nodiscard]] bool caller_in_place() const;

    /// Calls `job(worker)` once on every worker and waits for all. Rethrows the lowest worker's exception.
    void run(const std::function<void(int worker)>& job);

    /// Calls `body(begin, end, worker)` on pieces of [0, count) that start at multiples of `grain`, handed
    /// out in order to whichever worker is free.
    template <class Body>
    void for_pieces(std::size_t count, std::size_t grain, Body&& body) {
        std::atomic<std::size_t> next{0};
        const auto job = [&](int worker) {
            for (auto at = next.fetch_add(grain); at < count; at = next.fetch_add(grain)) {
                body(at, count - at < grain ? count : at + grain, worker);
            }
        };
        if (count <= grain) return job(0);
        run(job);
    }

    /// Holds the calling thread on worker 0's CPUs while it lives, then gives it its own binding back.
    class caller_pin {
    public:
        explicit caller_pin(const pool& owner);
        caller_pin(const caller_pin&) = delete;
        caller_pin& operator=(const caller_pin&) = delete;
        ~caller_pin();

    private:
        struct state;
        std::unique_ptr<state> state_;
    };

private:
    struct state;
    std::unique_ptr<state> state_;
};

}  // namespace halofmm::threads
