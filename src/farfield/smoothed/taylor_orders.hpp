// Which width terms of which pairs are translated, and to what order.
#pragma once

#include "src/accuracy/taylor_errors.hpp"
#include "src/farfield/smoothed/taylor_expansions.hpp"

namespace halofmm::farfield {

/// One width term of one pair.
struct taylor_translation {
    tree::node_id source;
    bool residual;
    bool on_targets;  ///< the width term is the local expansion's, and not the multipole's
    std::uint8_t width_term;
    std::uint8_t order;

    /// Those of one kind run together.
    [[nodiscard]] int kind() const { return 4 * width_term + (on_targets ? 2 : 0) + (residual ? 1 : 0); }

    /// What it takes of the source's multipole, or of the target's local expansion.
    [[nodiscard]] taylor_shape shape(bool of_target) const {
        const int j = of_target == on_targets ? width_term : 0;
        return {static_cast<std::uint8_t>(order + j), static_cast<std::uint8_t>(j + 1)};
    }
};

/// What the orders need to know of the strengths, by node of the locally essential tree.
struct source_survey {
    std::vector<tree::filling> fillings;
    physics::rows magnitudes;  ///< for each channel, the sum over its charges and that over its dipoles
};

class taylor_orders {
public:
    taylor_orders(const geometry& layout, const kernels::table& table, threads::pool& pool);

    /// So that each node's targets err by about what is allowed there.
    void choose(const physics::model& model, const source_survey& survey, const channel_errors& allowed);
    /// So that each pair is good to the lists' tolerance of its own field.
    void fix();
    /// The smooth lists alone, at the lowest order that has every derivative.
    void fix_for_sketch();

    /// Sorted by kind, then by falling order.
    [[nodiscard]] std::span<const taylor_translation> operator[](tree::node_id target) const {
        return lists_[target];
    }

    /// By node of the locally essential tree.
    [[nodiscard]] std::vector<taylor_shape> source_shapes() const;

    /// What was allowed in the last choice. No rows if the orders are fixed.
    [[nodiscard]] const channel_errors& allowed() const { return allowed_; }

    /// What no order could remove in the last choice, summed over each node and its ancestors. No rows if
    /// the orders are fixed.
    [[nodiscard]] const channel_errors& errors() const { return errors_; }

    /// Of a node's translations; before there are any, of those that usual strengths would give.
    [[nodiscard]] double work(tree::node_id target) const;

private:
    using list = std::vector<taylor_translation>;

    template <class Use>
    void for_pairs(tree::node_id target, const source_survey& survey, Use use) const;
    template <class Fill>
    void fill_lists(Fill fill);
    void choose_for(tree::node_id target, const physics::model& model, const source_survey& survey,
                    const double* allowed, list& chosen);
    void fix_for(tree::node_id target, double tol, list& chosen) const;

    const geometry& layout_;
    threads::pool& pool_;
    accuracy::taylor_errors whole_;
    accuracy::taylor_errors residual_;
    std::vector<list> lists_;
    channel_errors allowed_;
    channel_errors errors_;
};

}  // namespace halofmm::farfield
