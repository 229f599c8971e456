#include "src/cli/stepping/field_solver.hpp"

#include <algorithm>
#include <utility>

namespace halofmm::cli {
namespace {

report with_earlier(report last, const report& earlier) {
    last.attempts = std::max(last.attempts, earlier.attempts);
    last.order = std::max(last.order, earlier.order);
    for (const auto& [output, measured] : earlier.error) {
        if (measured.l2 > last.error[output].l2) last.error[output] = measured;
    }
    last.seconds.precompute = std::max(last.seconds.precompute, earlier.seconds.precompute);
    last.seconds.setup += earlier.seconds.setup;
    last.seconds.evaluate += earlier.seconds.evaluate;
    last.seconds.check += earlier.seconds.check;
    for (const auto& [phase, seconds] : earlier.phases) last.phases[phase] += seconds;
    last.interactions.p2p += earlier.interactions.p2p;
    last.interactions.m2l += earlier.interactions.m2l;
    for (std::string& notice : std::exchange(last.notices, earlier.notices)) {
        if (std::ranges::count(last.notices, notice) == 0) last.notices.push_back(std::move(notice));
    }
    return last;
}

}  // namespace

void field_solver::evaluate(input_view positions, input_view widths, input_view strengths,
                            const outputs& results, std::optional<std::span<const std::int64_t>> active) {
    plan_.set_sources(positions, own_widths_ ? widths : input_view{});
    if (active) plan_.set_active(*active);
    try {
        plan_.evaluate(strengths, results);
    } catch (const accuracy_error& miss) {
        ++misses_;
        last_miss_ = miss.what();
    }
    account_ = with_earlier(plan_.last_report(), account_);
}

}  // namespace halofmm::cli
