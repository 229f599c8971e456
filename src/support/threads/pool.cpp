#include "src/support/threads/pool.hpp"

#include <exception>
#include <stdexcept>
#include <string>
#include <system_error>
#include <thread>
#include <utility>

#include "src/support/threads/counter.hpp"
#include "src/support/threads/machine.hpp"
#include "src/support/threads/openmp.hpp"

namespace halofmm::threads {

struct pool::state {
    counter started;   ///< jobs
    counter finished;  ///< jobs times helpers
    std::uint64_t jobs = 0;
    const std::function<void(int)>* job = nullptr;  ///< starting no job ends the helpers
    placement where;
    machine host;
    std::vector<std::exception_ptr> failures;
    std::vector<std::thread> helpers;

    state() = default;
    state(const state&) = delete;
    state& operator=(const state&) = delete;

    ~state() {
        job = nullptr;
        started.advance();
        for (std::thread& helper : helpers) helper.join();
    }

    void attempt(int worker) noexcept {
        try {
            (*job)(worker);
        } catch (...) {
            failures[worker] = std::current_exception();
        }
    }

    void serve(int worker) {
        exchange_openmp_threads(1);  // or an OpenMP build of BLAS would start a team under each helper
        host.bind_thread(where.cpus[worker]);
        for (std::uint64_t next = 1;; ++next) {
            started.wait_for(next, !where.crowded);
            if (job == nullptr) return;
            attempt(worker);
            finished.advance();
        }
    }

    void rethrow_first_failure() {
        std::exception_ptr first;
        for (std::exception_ptr& failure : failures) {
            if (!first) first = failure;
            failure = nullptr;
        }
        if (first) std::rethrow_exception(first);
    }
};

pool::pool(placement where) : state_(std::make_unique<state>()) {
    if (where.cpus.empty()) throw std::invalid_argument("halofmm: a pool needs at least one thread");
    state_->where = std::move(where);
    state_->failures.resize(state_->where.cpus.size());
    try {
        for (int worker = 1; worker < size(); ++worker)
            state_->helpers.emplace_back(&state::serve, state_.get(), worker);
    } catch (const std::system_error& refusal) {
        throw std::runtime_error("only " + std::to_string(state_->helpers.size() + 1) + " of " +
                                 std::to_string(size()) + " threads could be started (" +
                                 refusal.code().message() +
                                 "); ask for fewer threads, or raise the limits on processes and memory");
    }
}

pool::~pool() = default;

int pool::size() const noexcept { return static_cast<int>(state_->where.cpus.size()); }

const placement& pool::where() const noexcept { return state_->where; }

bool pool::caller_in_place() const { return state_->host.thread_is_on(state_->where.cpus.front()); }

void pool::run(const std::function<void(int worker)>& job) {
    state& shared = *state_;
    if (shared.helpers.empty()) return job(0);
    shared.job = &job;
    shared.started.advance();
    shared.attempt(0);
    shared.finished.wait_for(++shared.jobs * shared.helpers.size(), !shared.where.crowded);
    shared.rethrow_first_failure();
}

struct pool::caller_pin::state {
    const machine& host;
    cpu_list own;
};

pool::caller_pin::caller_pin(const pool& owner)
    : state_(new state{owner.state_->host, owner.state_->host.thread_binding()}) {
    // A binding that could not be read could not be given back.
    if (!state_->own.empty()) state_->host.bind_thread(owner.where().cpus.front());
}

pool::caller_pin::~caller_pin() { state_->host.bind_thread(state_->own); }

}  // namespace halofmm::threads
