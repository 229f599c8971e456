// M2L by low-rank factors, after Fong and Darve, and Messner, Bramas, Coulaud and Darve, "Optimized M2L
// kernels for the Chebyshev interpolation based fast multipole method". They compress all transfers together
// and then each by itself. The other way round gives the same form, and no dense matrix is made twice.
#include <cmath>
#include <numeric>

#include "src/farfield/interpolated/operators/m2l.hpp"
#include "src/farfield/interpolated/operators/symmetry.hpp"

namespace halofmm::farfield {
namespace {

/// `cut` times the Frobenius norm of a transfer's matrix if the kernel were everywhere as large as between
/// neighbours. Of a kernel that is nearly constant, only what varies counts, because derivatives come from
/// that alone.
double allowed_error(const basis& nodes, double cut) {
    constexpr double rounding = 4e-15;
    point_list centres(6);
    for (int face = 0; face < 6; ++face) {
        point centre{};
        centre[face / 2] = face % 2 == 0 ? 2 : -2;
        centres.set(face, centre);
    }
    matrix values = kernel_matrix(nodes.kernel, nodes.target_nodes.points, centres);
    const double size = norm(values);
    for (std::size_t first = 0; first < values.size(); first += nodes.target_nodes.size()) {
        const std::span<double> entry(values.data() + first, nodes.target_nodes.size());
        const double mean = std::reduce(entry.begin(), entry.end()) / static_cast<double>(entry.size());
        for (double& value : entry) value -= mean;
    }
    return std::max(cut * std::min(size, 4 * norm(values)), rounding * size) *
           std::sqrt(nodes.source_nodes.size() / 6.0);
}

/// {A Σ, B Σ, Σ} of a transfer's matrix A Σ Bᵀ.
std::vector<matrix> weighted_factors(const basis& nodes, const triple& transfer, double error) {
    const point_list targets = nodes.target_nodes.points.moved(1, times(2, transfer));
    auto [left, coefficients, values] =
        randomised_svd(kernel_matrix(nodes.kernel, targets, nodes.source_nodes.points), error);
    matrix weights(1, left.columns());
    for (int j = 0; j < left.columns(); ++j) {
        for (int i = 0; i < left.rows(); ++i) left(i, j) *= values[j];
        weights(0, j) = values[j];
    }
    return {std::move(left), transpose_of(coefficients), std::move(weights)};
}

class compression {
public:
    compression(const basis& nodes, double cut)
        : nodes_(nodes), symmetry_(nodes.kernel), error_(allowed_error(nodes, cut)) {
        std::vector<triple> transfers;
        for (int place = 0; place < place_count; ++place) {
            if (!touches(place)) transfers.push_back(transfer_at(place));
        }
        classes_ = symmetry_.classify(transfers);
    }

    std::vector<matrix> tables(team& builders) {
        factors_ = builders.tables_of(static_cast<int>(classes_.distinct.size()), [&](int job) {
            return weighted_factors(nodes_, classes_.distinct[job], error_);
        });
        std::vector<matrix> all = builders.tables_of(2, [&](int side) { return in_common_basis(side); });
        builders.each([&] { all.push_back(first_columns()); });
        return all;
    }

private:
    /// The nearest transfers bear most of the error of the common basis, and there are several of them.
    static constexpr double common_error_factor = 2;

    [[nodiscard]] const matrix& weights(int original) const { return factors_[3 * original + 2]; }

    /// Calls `use` on one side's weighted factors of all transfers in turn, many columns at a time.
    template <class Use>
    void for_factors(int side, std::span<const signed_permutation> turns, Use use) const {
        constexpr int enough_columns = 256;
        matrix some;
        for (std::size_t i = 0; i < turns.size(); ++i) {
            const matrix& factor = factors_[3 * classes_.members[i].original + side];
            matrix turned(factor.rows(), factor.columns());
            turns[i].add_forward(factor, turned);
            some.append_columns(turned);
            if (some.columns() >= enough_columns || i + 1 == turns.size()) use(some), some.clear_columns();
        }
    }

    /// Side 0 is that of the targets. Both are compressed with their weights, which only it keeps.
    [[nodiscard]] std::vector<matrix> in_common_basis(int side) const {
        std::vector<signed_permutation> turns;
        std::vector<double> divisors;
        for (const auto& [original, map] : classes_.members) {
            turns.push_back(side == 0 ? symmetry_.on_targets(map, nodes_.target_nodes)
                                      : symmetry_.on_sources(map, nodes_.source_nodes));
            std::copy_n(weights(original).data(), weights(original).size(), std::back_inserter(divisors));
        }
        column_sketch sketch(factors_[side].rows());
        for_factors(side, turns, [&](const matrix& some) { sketch.add(some); });
        std::vector<matrix> tables(2);
        const matrix& common = tables[0] = sketch.basis(common_error_factor * error_);
        matrix& factors = tables[1];
        for_factors(side, turns,
                    [&](const matrix& some) { factors.append_columns(product(transposed(common), some)); });
        for (int j = 0; side == 1 && j < factors.columns(); ++j) {
            for (int i = 0; i < factors.rows(); ++i) factors(i, j) /= divisors[j];
        }
        return tables;
    }

    [[nodiscard]] matrix first_columns() const {
        matrix first(place_count + 1, 1);
        auto member = classes_.members.begin();
        for (int place = 0; place < place_count; ++place)
            first(place + 1, 0) =
                first(place, 0) + (touches(place) ? 0 : weights(member++->original).columns());
        return first;
    }

    const basis& nodes_;
    kernel_symmetry symmetry_;
    double error_;
    kernel_symmetry::classes classes_;
    std::vector<matrix> factors_;  ///< three for each distinct transfer
};

class svd_translator final : public m2l_operator {
public:
    explicit svd_translator(std::span<const matrix> tables) : tables_(tables) {}

    void apply(const transfer_lists& lists, const_block multipoles, block values,
               threads::pool& pool) const override {
        const matrix sources = compressed(lists.source_columns, multipoles, pool);
        pool.for_pieces(lists.groups(), groups_at_once, [&](std::size_t begin, std::size_t end, int) {
            std::vector<std::vector<cell_pair>> by_place(place_count);
            lists.for_each_pair(begin, end, [&](std::uint32_t target, std::uint32_t source, int place) {
                by_place[place].push_back({target, source});
            });
            const auto targets = lists.targets(begin, end);
            const matrix found = product(tables_[svd_table::target_basis],
                                         translate(by_place, sources, static_cast<int>(targets.size())));
            for (int j = 0; j < found.columns(); ++j)
                add_to(values.column(targets[j].index), found.column(j), found.rows());
        });
    }

private:
    /// Enough for level-3 speed, while their sums stay in the L2 cache.
    static constexpr std::size_t groups_at_once = 24;

    struct cell_pair {
        std::uint32_t target;
        std::uint32_t source;
    };

    [[nodiscard]] matrix compressed(std::span<const std::uint32_t> columns, const_block multipoles,
                                    threads::pool& pool) const {
        const matrix& common = tables_[svd_table::source_basis];
        matrix sources(common.columns(), static_cast<int>(columns.size()));
        pool.for_pieces(columns.size(), 128, [&](std::size_t begin, std::size_t end, int) {
            matrix gathered(common.rows(), static_cast<int>(end - begin));
            for (auto j = begin; j < end; ++j)
                std::copy_n(multipoles.column(columns[j]), common.rows(), gathered.column(j - begin));
            multiply(transposed(common), gathered, sources.all().slice(begin, gathered.columns()));
        });
        return sources;
    }

    /// Two products for all pairs of a place, of which each target has at most one.
    [[nodiscard]] matrix translate(const std::vector<std::vector<cell_pair>>& by_place, const matrix& sources,
                                   int targets) const {
        const matrix& first = tables_[svd_table::first_columns];
        matrix sums(tables_[svd_table::target_factors].rows(), targets);
        matrix gathered(sources.rows(), targets);
        matrix translated(sums.rows(), targets);
        for (int place = 0; place < place_count; ++place) {
            const auto& pairs = by_place[place];
            const auto count = static_cast<int>(pairs.size());
            const auto rank = static_cast<int>(first(place + 1, 0) - first(place, 0));
            if (count == 0 || rank == 0) continue;
            const auto factor = [&](std::size_t table) {
                return tables_[table].all().slice(static_cast<std::size_t>(first(place, 0)), rank);
            };
            for (int j = 0; j < count; ++j)
                std::copy_n(sources.column(pairs[j].source), sources.rows(), gathered.column(j));
            const matrix inner =
                product(transposed(factor(svd_table::source_factors)), gathered.all().slice(0, count));
            multiply(factor(svd_table::target_factors), inner, translated.all().slice(0, count));
            for (int j = 0; j < count; ++j)
                add_to(sums.column(pairs[j].target), translated.column(j), sums.rows());
        }
        return sums;
    }

    std::span<const matrix> tables_;
};

}  // namespace

std::vector<matrix> svd_tables(const basis& nodes, double cut, team& builders) {
    std::unique_ptr<compression> work;
    builders.each([&] { work = std::make_unique<compression>(nodes, cut); });
    return work->tables(builders);
}

std::unique_ptr<m2l_operator> svd_m2l(std::span<const matrix> tables) {
    return std::make_unique<svd_translator>(tables);
}

}  // namespace halofmm::farfield
