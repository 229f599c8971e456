#include "src/farfield/interpolated/operators/operator_store.hpp"

#include <charconv>

#include <halofmm/errors.hpp>

namespace halofmm::farfield {
namespace {

constexpr int rounds_kept = 4;

std::string exact_text(double number) {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr};
}

cache_entry entry_for(const std::filesystem::path& folder, const cell_kernel& kernel, const recipe& how) {
    std::string name = kernel.name.substr(0, 100);
    const auto is_plain = [](char c) {
        return (c >= '0' && c <= '9') || ((c | 32) >= 'a' && (c | 32) <= 'z');
    };
    std::ranges::replace_if(name, std::not_fn(is_plain), '-');
    if (kernel.parameter != 0) name = name + "_" + exact_text(kernel.parameter);
    name = name + "_" + physics::word_for(how.method) + "_" + std::to_string(how.order) +
           (how.tabulated ? "" : "_basis");
    return {folder / (name + ".hdf5"), kernel.name + " at " + exact_text(kernel.parameter) + ", " +
                                           std::to_string(kernel.target_components) + " by " +
                                           std::to_string(kernel.source_components) + "; " +
                                           how.description()};
}

/// Sums the kernel from node to node. It needs no tables, which suits a level with few pairs.
class summed_translator final : public m2l_operator {
public:
    explicit summed_translator(const basis& nodes) : nodes_(nodes) {}

    void apply(const transfer_lists& lists, const_block multipoles, block values,
               threads::pool& pool) const override {
        pool.for_pieces(lists.groups(), 1, [&](std::size_t begin, std::size_t end, int) {
            lists.for_each_pair(begin, end, [&](std::uint32_t target, std::uint32_t source, int place) {
                const point_list from = nodes_.source_nodes.points.moved(1, times(-2, transfer_at(place)));
                nodes_.kernel.add_field(from.with_strengths(multipoles.column(lists.source_columns[source])),
                                        nodes_.target_nodes.points.with_field(
                                            values.column(lists.targets(begin, end)[target].index)));
            });
        });
    }

private:
    const basis& nodes_;
};

void append(std::vector<matrix>& tables, std::vector<matrix> more) {
    std::ranges::move(more, std::back_inserter(tables));
}

}  // namespace

const level_operators& operator_store::get(const cell_kernel& kernel, const recipe& how) {
    const cache_entry entry = entry_for(cache_, kernel, how);
    if (const auto found = made_.find(entry.key); found != made_.end()) {
        found->second.idle_rounds = 0;
        return *found->second.operators;
    }
    auto made = std::make_unique<level_operators>();
    made->kernel = kernel;
    const auto samples = [&] { return kernel_values(kernel, sample_differences()); };
    job_result cached = std::move(
        builders.share(1, [&](int) { return cache_.empty() ? job_result{} : entry.load(samples()); })[0]);
    if (!cached.notice.empty()) notices.push_back(cached.notice);
    if (cached.tables.empty()) {
        builders.each([&] {
            // The basis and M2L refer to the tables, which must therefore stay in place.
            made->tables.reserve(2 + surface_table_count + svd_table::count +
                                 kernel.source_components * kernel.target_components);
            made->tables.push_back(samples());
        });
        build(*made, how);
        store(*made, entry);
    } else {
        made->tables = std::move(cached.tables);
        builders.each([&] {
            set_basis(*made, how);
            set_m2l(*made, how);
        });
    }
    return *(made_[entry.key].operators = std::move(made));
}

void operator_store::end_round() {
    for (auto& [key, entry] : made_) ++entry.idle_rounds;
    std::erase_if(made_, [](const auto& named) { return named.second.idle_rounds > rounds_kept; });
}

void operator_store::build(level_operators& made, const recipe& how) {
    if (how.method != method::chebyshev)
        append(made.tables, surface_tables(made.kernel, how.surfaces(), builders));
    builders.each([&] { set_basis(made, how); });
    if (how.tabulated) {
        append(made.tables, how.method == method::ki_fft ? fft_tables(made.kernel, how.order, builders)
                                                         : svd_tables(*made.basis, how.svd_cut(), builders));
    }
    builders.each([&] { set_m2l(made, how); });
    append(made.tables, builders.tables_of(
                            1, [&](int) { return std::vector{probe_errors(*made.basis, *made.m2l, pool)}; }));
}

void operator_store::store(const level_operators& made, const cache_entry& entry) {
    const auto write = [&](int) {
        try {
            if (!cache_.empty()) entry.store(made.tables);
            return job_result{};
        } catch (const error& failure) {
            if (must_store) throw;
            return job_result{{}, failure.what()};
        }
    };
    if (std::string notice = builders.share(1, write)[0].notice; !notice.empty())
        notices.push_back(std::move(notice));
}

void operator_store::set_basis(level_operators& made, const recipe& how) {
    made.basis = how.method == method::chebyshev
                     ? chebyshev_basis(made.kernel, how.order)
                     : surface_basis(made.kernel, how.surfaces(), std::span(made.tables).subspan(1));
}

void operator_store::set_m2l(level_operators& made, const recipe& how) const {
    const auto tables =
        std::span(made.tables).subspan(how.method == method::chebyshev ? 1 : 1 + surface_table_count);
    made.m2l = !how.tabulated                 ? std::make_unique<summed_translator>(*made.basis)
               : how.method == method::ki_fft ? fft_m2l(*made.basis, tables, microkernels)
                                              : svd_m2l(tables);
}

}  // namespace halofmm::farfield
