// Moves the values of each particle from the caller's rank to its owner, and back.
//
// Scattered input is first seeded on the ranks that have its leaves. That way has stages, as in Sundar,
// Malhotra and Biros, "HykSort": each cuts a group of ranks into at most `fan_out` smaller ones and moves
// every particle into its owner's, so a rank sends O(log ranks) messages. A particle that is already in the
// right group stays where it is. If the forest is then partitioned anew, p4est sends the particles after
// their leaves.
#pragma once

#include "mpi/domain/forest.hpp"
#include "src/support/buffer.hpp"
#include "src/support/threads/pool.hpp"

namespace halofmm::mpi {

/// The particles of the leaves that change ranks. Those that stay are not touched: newcomers are put behind a
/// rank's own, and those that leave leave gaps.
class particle_transfer {
public:
    /// Collective. `sorted` are this rank's particles, and `starts` has the first of each leaf and their end.
    particle_transfer(const communicator& comm, leaf_transfer leaves, std::span<const tree::keyed> sorted,
                      std::span<const std::uint32_t> starts);

    [[nodiscard]] std::size_t newcomers() const { return arriving_.places.size(); }

    /// Collective. `items` has room for the newcomers.
    void forward(void* items, std::size_t item_bytes, traffic* tally) const {
        move(leaves_, leaving_, arriving_, static_cast<std::byte*>(items), item_bytes, tally);
    }
    void backward(void* items, std::size_t item_bytes, traffic* tally) const {
        move(leaves_.reversed(), arriving_, leaving_, static_cast<std::byte*>(items), item_bytes, tally);
    }

private:
    struct movers {
        std::vector<int> counts;  ///< by leaf; zero for one that stays
        buffer<std::uint32_t> places;
    };

    void move(const leaf_transfer& leaves, const movers& from, const movers& to, std::byte* items,
              std::size_t item_bytes, traffic* tally) const;

    const communicator* comm_;
    leaf_transfer leaves_;
    movers leaving_;
    movers arriving_;
    std::size_t most_movers_ = 0;  ///< of any rank
};

class migration {
public:
    /// Collective. `owners` has a rank for each of the caller's particles.
    migration(const communicator& comm, buffer<int> owners, threads::pool& pool);

    /// For `count` particles that all ranks own already.
    migration(const communicator& comm, std::size_t count, threads::pool& pool)
        : comm_(&comm), pool_(&pool), given_(count), seeded_(count) {}

    /// Whether the caller's rows are the owners' places. The same on all ranks.
    [[nodiscard]] bool stays() const { return stages_.empty() && !transfer_; }
    /// The length of the caller's arrays.
    [[nodiscard]] std::size_t rows() const { return given_; }
    /// The length of an owner's arrays. tree::octree::origin says which of these places are in use.
    [[nodiscard]] std::size_t places() const { return seeded_ + (transfer_ ? transfer_->newcomers() : 0); }

    /// Adds the last leg of the way.
    void end_with(particle_transfer last) { transfer_.emplace(std::move(last)); }

    /// Collective: returns the values at their owners' places. Each particle has `width` of them.
    template <class T>
    buffer<T> forward(buffer<T> values, traffic* tally = nullptr, std::size_t width = 1) const {
        for (const stage& step : stages_) values = advance(step, std::move(values), tally, width);
        follow_leaves(values, tally, width);
        return values;
    }

    /// Collective: the last leg alone.
    template <class T>
    void follow_leaves(buffer<T>& values, traffic* tally = nullptr, std::size_t width = 1) const {
        if (!transfer_) return;
        comm_->locally([&] { values.resize(places() * width); });
        transfer_->forward(values.data(), width * sizeof(T), tally);
    }

    /// Collective: the inverse of forward().
    template <class T>
    buffer<T> backward(buffer<T> values, traffic* tally = nullptr, std::size_t width = 1) const {
        if (transfer_) transfer_->backward(values.data(), width * sizeof(T), tally);
        for (std::size_t left = stages_.size(); left > 0; --left) {
            const stage& step = stages_[left - 1];
            buffer<T> packed;
            comm_->locally([&] {
                packed.resize(step.order.size() * width);
                values.reserve(packed.size());
            });
            exchange(*comm_, step.route.reversed(), values.data(), packed.data(), tally, width);
            values.resize(packed.size());
            for_each_index(step.order.size(), *pool_, [&](std::size_t i) {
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
        comm_->locally([&] {
            packed.resize(values.size());
            for_each_index(step.order.size(), *pool_, [&](std::size_t i) {
                for (std::size_t c = 0; c < width; ++c)
                    packed[i * width + c] = values[step.order[i] * width + c];
            });
            values.clear();
            values.resize(total(step.route.receives) * width);
        });
        exchange(*comm_, step.route, packed.data(), values.data(), tally, width);
        return values;
    }

    const communicator* comm_;
    threads::pool* pool_;
    std::size_t given_;
    std::vector<stage> stages_;
    std::size_t seeded_;
    std::optional<particle_transfer> transfer_;
};

/// Ranks index their particles, remote ones included, with 32 bits.
inline constexpr std::size_t most_particles = 2'000'000'000;

/// Throws if one rank would hold more.
void check_particle_count(std::size_t count);

}  // namespace halofmm::mpi
