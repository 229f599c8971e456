#include "mpi/sampled_check.hpp"

#include <cmath>
#include <numeric>
#include <random>

namespace halofmm::mpi {
namespace {

/// What rounding leaves of a sum, relative to the sum of its terms' magnitudes.
constexpr double sum_rounding = 8 * std::numeric_limits<double>::epsilon();

double norm(std::span<const double> squares) {
    return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0));
}

/// Whether more than 1% of the samples err by over 10 tol times their own or the median magnitude.
bool has_outliers(std::span<const double> errors2, std::span<const double> sizes2, double tol) {
    std::vector<double> sorted(sizes2.begin(), sizes2.end());
    std::ranges::sort(sorted);
    std::size_t count = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
        if (errors2[i] > 100 * tol * tol * std::max(sizes2[i], sorted[sorted.size() / 2])) ++count;
    }
    return count > sorted.size() / 100;
}

}  // namespace

sampled_check::sampled_check(context& run, const positions& where, const strength_set& strengths)
    : run_(run), where_(where), strengths_(strengths) {
    const point_set& all = where.targets();
    const std::int64_t count = std::min<std::int64_t>(run.settings.check, all.total);
    const std::int64_t first = run.comm.sum_before(std::ssize(all.points));
    run.comm.together([&] {
        targets_.resize(count);
        exact_.resize(count);
        std::mt19937_64 random;  // the same on every rank
        const auto stretch = [&](std::int64_t i) {
            return all.total / count * i + all.total % count * i / count;
        };
        for (std::int64_t i = 0; i < count; ++i) {
            const auto index =
                static_cast<std::size_t>(stretch(i) - first) + random() % (stretch(i + 1) - stretch(i));
            if (index >= all.points.size()) continue;
            mine_.emplace_back(i, index);
            targets_[i] = scaled(all.points[index], where.length_scale());
        }
    });
    run.comm.reduce(std::span(reinterpret_cast<double*>(targets_.data()), 3 * targets_.size()), MPI_SUM);
    run.comm.together([&] {
        physics::add_direct_sum(charges(run, where, strengths), targets_, exact_, *run.table, *run.pool,
                                [&](double fraction) { run.tell("check", fraction); });
    });
    sum_over_ranks(exact_);
}

void sampled_check::sum_over_ranks(std::span<physics::field_value> values) const {
    run_.comm.reduce(
        std::span(reinterpret_cast<double*>(values.data()), values.size_bytes() / sizeof(double)), MPI_SUM);
}

const physics::per_output<double>& sampled_check::norm_of_magnitudes() {
    if (magnitudes_) return *magnitudes_;
    std::vector<physics::field_value> sums;
    run_.comm.together([&] {
        sums.resize(targets_.size());
        const auto sources = charges(run_, where_, strengths_);
        run_.pool->for_pieces(sums.size(), 1, [&](std::size_t i, std::size_t, int) {
            const auto [potential, gradient] = physics::sum_of_magnitudes(sources, targets_[i]);
            sums[i] = {potential, gradient, 0, 0};
        });
    });
    sum_over_ranks(sums);
    physics::per_output<double> norms{};
    for (const physics::field_value& sum : sums)
        norms = {std::hypot(norms[0], sum[0]), std::hypot(norms[1], sum[1])};
    return magnitudes_.emplace(norms);
}

physics::per_output<sampled_check::verdict> sampled_check::compare(
    std::span<const physics::field_value> values, bool last_resort) {
    std::vector<physics::field_value> misses;
    run_.comm.together([&] { misses.resize(exact_.size()); });
    for (const auto& [sample, index] : mine_) misses[sample] = values[index] - exact_[sample];
    sum_over_ranks(misses);
    const double tol = run_.settings.tol;
    physics::per_output<verdict> verdicts{};
    for (std::size_t output = 0; output < verdicts.size(); ++output) {
        std::vector<double> errors2(exact_.size());
        std::vector<double> sizes2(exact_.size());
        for (std::size_t i = 0; i < exact_.size(); ++i) {
            errors2[i] = physics::squared_magnitudes(misses[i])[output];
            sizes2[i] = physics::squared_magnitudes(exact_[i])[output];
        }
        const double miss = norm(errors2);
        const double size = norm(sizes2);
        if (miss == 0) continue;
        verdicts[output] = {{miss / size, false}, has_outliers(errors2, sizes2, tol)};
        if (miss <= tol * size) continue;
        const double terms = norm_of_magnitudes()[output];
        if (miss <= sum_rounding * terms && (last_resort || size <= sum_rounding * terms))
            verdicts[output] = {{miss / terms, true}, false};
    }
    return verdicts;
}

}  // namespace halofmm::mpi
