#include "src/solid/translator.hpp"

#include <optional>

#include "kernels/simd/denormals.hpp"

namespace halofmm::detail {

translator::translator(const kernels::table& set, int order, threads::pool& threads)
    : table(set),
      pool(threads),
      operators_(operator_data<float>(std::min(order, kernels::highest_float_order), set.set),
                 operator_data<double>(order, set.set)),
      workers_(pool.size()) {
    // Each thread touches its own queues first, which puts them in that thread's memory.
    pool.run([&](int worker) { workers_[worker] = std::make_unique<worker_state>(operators_); });
}

void translator::schedule(index_range all, std::size_t length, kernels::coefficients form,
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

void translator::deal(std::size_t pieces) {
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

}  // namespace halofmm::detail
