// The multithreaded translator. It runs the solver's M2M, M2L and L2L, and the lists of the public
// multithreaded_translator.
//
// Work is cut into pieces that share no target, so there are no locks. The pieces do not depend on the
// threads, so neither do the bits of the results. Each thread starts on its own stretch of them, then helps
// the others.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <tuple>

#include "kernels/simd/denormals.hpp"
#include "src/solid/m2l_batches.hpp"
#include "src/solid/translation_queue.hpp"

namespace halofmm::detail {

struct index_range {
    std::size_t begin;
    std::size_t end;
};

class translator {
public:
    /// The L2L translations of a piece fill the lanes.
    static constexpr std::size_t targets_a_piece = kernels::max_lanes;

    /// For orders up to `order`, which in float are at most kernels::highest_float_order. Borrows the pool.
    translator(const kernels::table& set, int order, threads::pool& threads)
        : table(set),
          pool(threads),
          operators_(operator_data<float>(std::min(order, kernels::highest_float_order), set.set),
                     operator_data<double>(order, set.set)),
          float_pairs_(std::min(order, kernels::highest_float_pair), widest_split),
          workers_(pool.size()) {
        // Each thread touches its own queues first, which puts them in that thread's memory.
        pool.run([&](int worker) {
            workers_[worker] = std::make_unique<worker_state>(operators_, set, float_pairs_);
        });
    }

    const kernels::table& table;
    threads::pool& pool;

    template <class real>
    [[nodiscard]] const operator_data<real>& operators() const {
        return std::get<operator_data<real>>(operators_);
    }

    /// Each thread calls `measure(queue)`, and from then on starts with a share in proportion to the result.
    template <class real, class Measure>
    void set_speeds(Measure measure) {
        pool.run([&](int worker) { workers_[worker]->speed = measure(queue<real>(worker)); });
    }

    /// Cuts `all` into pieces of `length`, and translates what `fill(piece, queue, worker)` adds for each.
    template <class real, class Fill>
    void translate(kernels::translation kind, kernels::coefficients form, index_range all, std::size_t length,
                   Fill fill) {
        schedule(all, length, form, [&](index_range piece, int worker) {
            queue<real>(worker).run(kind, form, [&] { fill(piece, queue<real>(worker), worker); });
        });
    }

    /// The downward pass: L2L and M2L into the targets from `levels[i]` to `levels[i + 1]`, level by level,
    /// with the orders of M2L cut to `order`. For each piece and channel, on the thread `worker`, it calls
    ///   targets.inherit(piece, channel, worker, queue)   to clear the local expansions and queue their L2L,
    ///   targets.local(id, channel, worker)               for a target's scaled_solid,
    ///   targets.list(id)                                 for its m2l_list,
    ///   targets.finish(id, channel, worker, local)       with the complete expansion, still in cache.
    /// The calling thread reports the share of targets done to `progress`, if there is one.
    template <class real, class Targets>
    void descend(std::span<const std::uint32_t> levels, const m2l_sources& sources, int order,
                 Targets& targets, const std::function<void(double)>& progress) {
        std::vector<m2l_batches<real>> m2l;
        m2l.reserve(workers_.size());
        for (int worker = 0; worker < pool.size(); ++worker)
            m2l.emplace_back(sources, order, queue<real>(worker).lanes(), workers_[worker]->float_pairs);
        std::atomic<std::size_t> done = 0;
        for (std::size_t i = 0; i + 1 < levels.size(); ++i) {
            schedule({levels[i], levels[i + 1]}, targets_a_piece, scaled, [&](index_range piece, int worker) {
                descend_piece(piece, worker, sources.channels, m2l[worker], targets);
                done += piece.end - piece.begin;
                if (worker == 0 && progress) progress(static_cast<double>(done) / levels.back());
            });
        }
    }

private:
    using operator_pair = std::tuple<operator_data<float>, operator_data<double>>;
    static constexpr auto scaled = kernels::coefficients::scaled;

    // Other workers read `next`, so it has its own cache line.
    // NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding)
    struct alignas(128) worker_state {
        worker_state(const operator_pair& operators, const kernels::table& set,
                     const operator_tables<float>& for_pairs)
            : queues(operators), float_pairs(set.float32, for_pairs) {}

        std::atomic<std::size_t> next{0};  ///< its share is the pieces [next, end)
        std::size_t end = 0;
        double speed = 1;
        alignas(128) std::tuple<translation_queue<float>, translation_queue<double>> queues;
        lane_translator<float> float_pairs;
    };

    template <class real>
    translation_queue<real>& queue(int worker) {
        return std::get<translation_queue<real>>(workers_[worker]->queues);
    }

    template <class real, class Targets>
    void descend_piece(index_range piece, int worker, std::size_t channels, m2l_batches<real>& m2l,
                       Targets& targets) {
        translation_queue<real>& l2l = queue<real>(worker);
        for (std::size_t channel = 0; channel < channels; ++channel) {
            l2l.run(kernels::translation::l2l, scaled, [&] { targets.inherit(piece, channel, worker, l2l); });
            for (auto id = static_cast<std::uint32_t>(piece.begin); id < piece.end; ++id) {
                const scaled_solid<real> local = targets.local(id, channel, worker);
                // Batches that no other channel needs make way for the next, and so stay in the first cache.
                if (channel == 0 && (id == piece.begin || channels == 1)) m2l.start_at(id);
                if (channel == 0) m2l.append(targets.list(id), local);
                m2l.add(id, channel, local);
                targets.finish(id, channel, worker, local);
            }
        }
    }

    void schedule(index_range all, std::size_t length, kernels::coefficients form,
                  const std::function<void(index_range piece, int worker)>& work) {
        const auto own_share_then_others = [&](int worker) {
            // Plain coefficients may be of any size, and keep their denormals.
            std::optional<kernels::flush_denormals> fast_underflow;
            if (form == scaled) fast_underflow.emplace();
            for (std::size_t i = 0; i < workers_.size(); ++i) {
                worker_state& owner = *workers_[(worker + i) % workers_.size()];
                for (std::size_t piece = 0; owner.next < owner.end && (piece = owner.next++) < owner.end;) {
                    const std::size_t begin = all.begin + piece * length;
                    work({begin, std::min(begin + length, all.end)}, worker);
                }
            }
        };
        const std::size_t pieces = (all.end - all.begin + length - 1) / length;
        deal(pieces);
        if (pieces <= 1) return own_share_then_others(0);
        pool.run(own_share_then_others);
    }

    void deal(std::size_t pieces) {
        double total = 0;
        for (const auto& worker : workers_) total += worker->speed;
        double so_far = 0;
        std::size_t dealt = 0;
        for (const auto& worker : workers_) {
            so_far += worker->speed;
            worker->next.store(dealt, std::memory_order_relaxed);
            worker->end = dealt = std::size_t(std::llround(so_far / total * double(pieces)));
        }
    }

    operator_pair operators_;
    operator_tables<float> float_pairs_;  ///< M2L of scaled solids goes further in float than the others
    std::vector<std::unique_ptr<worker_state>> workers_;
};

}  // namespace halofmm::detail
