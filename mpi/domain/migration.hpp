// Moves the values of each particle from the caller's rank to its owner, and back.
//
// The way has stages, as in Sundar, Malhotra and Biros, "HykSort": each cuts a group of ranks into at most
// `fan_out` smaller ones and moves every particle into its owner's. Scattered input therefore costs a rank
// O(log ranks) messages. A particle that is already in the right group stays where it is, and any
// subset of the particles arrives in the order that it has among all.
#pragma once

#include "mpi/comm/exchange.hpp"
#include "src/support/buffer.hpp"
#include "src/support/threads/pool.hpp"

namespace halofmm::mpi {

class migration {
public:
    /// Collective. `owners` has a rank for each of the caller's particles.
    migration(const communicator& comm, buffer<int> owners, threads::pool& pool);

    [[nodiscard]] std::size_t arrivals() const { return arrivals_; }

    /// Collective: returns the values of the particles that this rank owns, in their order of arrival. Each
    /// particle has `width` of them.
    template <class T>
    buffer<T> forward(buffer<T> values, traffic* tally = nullptr, std::size_t width = 1) const {
        for (const stage& step : stages_) values = advance(step, std::move(values), tally, width);
        return values;
    }

    /// Collective: the inverse of forward().
    template <class T>
    buffer<T> backward(buffer<T> values, traffic* tally = nullptr, std::size_t width = 1) const {
        for (std::size_t left = stages_.size(); left > 0; --left) {
            const stage& step = stages_[left - 1];
            buffer<T> packed;
            comm_.together([&] {
                packed.resize(step.order.size() * width);
                values.reserve(packed.size());
            });
            exchange(comm_, step.route.reversed(), values.data(), packed.data(), tally, width);
            values.resize(packed.size());
            for_each_index(step.order.size(), pool_, [&](std::size_t i) {
                for (std::size_t c = 0; c < width; ++c)
                    values[step.order[i] * width + c] = packed[i * width + c];
            });
        }
        return values;
    }

private:
    struct stage {
        buffer<std::uint32_t> order;  ///< which particle goes to each place of the send buffer
        pattern route;
    };

    template <class T>
    buffer<T> advance(const stage& step, buffer<T> values, traffic* tally, std::size_t width) const {
        buffer<T> packed;
        comm_.together([&] {
            packed.resize(values.size());
            for_each_index(step.order.size(), pool_, [&](std::size_t i) {
                for (std::size_t c = 0; c < width; ++c)
                    packed[i * width + c] = values[step.order[i] * width + c];
            });
            values.clear();
            values.resize(total(step.route.receives) * width);
        });
        exchange(comm_, step.route, packed.data(), values.data(), tally, width);
        return values;
    }

    const communicator& comm_;
    threads::pool& pool_;
    std::vector<stage> stages_;
    std::size_t arrivals_;
};

/// Ranks index their particles, remote ones included, with 32 bits.
inline constexpr std::size_t most_particles = 2'000'000'000;

/// Throws if one rank would hold more.
void check_particle_count(std::size_t count);

}  // namespace halofmm::mpi
