// What a time stepper's kernels and calls cost, beside the plain Laplace evaluation of the same points.
#include <cmath>
#include <numbers>

#include <halofmm/halofmm.hpp>

#include "src/cli/bench_solver.hpp"
#include "src/cli/bench_table.hpp"
#include "src/cli/record.hpp"
#include "src/io/collective.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

constexpr std::size_t bench_sets = 8;

/// This rank's particles, with room for the results of all sets.
struct bench_cloud {
    std::vector<std::array<double, 3>> positions;
    std::array<std::vector<double>, bench_sets> strengths;
    std::array<std::vector<double>, bench_sets> scalars;
    std::array<std::vector<std::array<double, 3>>, bench_sets> vectors;
    std::vector<std::int64_t> in_corner;  ///< a hundredth of the unit cube

    bench_cloud(shape kind, io::range mine, std::int64_t count) {
        for (std::int64_t i = mine.begin; i < mine.end; ++i) {
            const auto [x, y, z, q] = random_particle(kind, 1, i, count);
            positions.push_back({x, y, z});
            if (std::max({x, y, z}) < std::cbrt(0.01)) in_corner.push_back(i - mine.begin);
            for (std::size_t set = 0; set < bench_sets; ++set)
                strengths[set].push_back(random_particle(kind, 1 + set, i, count)[3]);
        }
        scalars.fill(strengths[0]);
        vectors.fill(positions);
    }

    evaluation laplace_set(std::size_t set) {
        return {strengths[set], {.potential = scalars[set], .gradient = vectors[set]}};
    }
};

struct use_case {
    const char* name;
    shape kind;
    kernel what;
    double period;
    std::function<void(solver&, bench_cloud&)> evaluate;
    std::function<double(std::int64_t particle)> width{};  ///< empty if all have the kernel's own
};

/// Each shape starts with the plain case that the others are compared with.
std::vector<use_case> use_cases(std::int64_t count) {
    const auto sets = [](std::size_t how_many) {
        return [how_many](solver& fmm, bench_cloud& cloud) {
            std::vector<evaluation> all;
            for (std::size_t set = 0; set < how_many; ++set) all.push_back(cloud.laplace_set(set));
            fmm.evaluate_many(all);
        };
    };
    const auto velocity = [](solver& fmm, bench_cloud& cloud) {
        fmm.evaluate({cloud.strengths[0], cloud.strengths[1], cloud.strengths[2]},
                     {.velocity = cloud.vectors[0]});
    };
    const auto subset = [plain = sets(1)](solver& fmm, bench_cloud& cloud) {
        fmm.set_active(cloud.in_corner);
        plain(fmm, cloud);
    };
    const auto forces = [](solver& fmm, bench_cloud& cloud) {
        fmm.evaluate(cloud.strengths[0], {.potential = cloud.scalars[0], .acceleration = cloud.vectors[0]});
    };
    const double central_spacing = std::cbrt(4 * std::numbers::pi / (3 * static_cast<double>(count)));
    const double spacing = 1 / std::cbrt(static_cast<double>(count));
    const auto overlapping = [=](std::int64_t i) {
        return (1.3 + 0.1 * static_cast<double>(i % 11)) * spacing;
    };
    const auto few_wide = [=](std::int64_t i) { return i % 200 == 0 ? 0.15 : 0.4 * spacing; };
    const auto two_kinds = [](std::int64_t i) { return i % 10 == 0 ? 1 : 0.01; };
    const gravity plummer{.softening = 0.05, .softening_kernel = softening_kernel::plummer};
    return {{"laplace", shape::cube, laplace{}, 0, sets(1)},
            {"vortex", shape::cube, vortex{}, 0, velocity},
            {"periodic", shape::cube, laplace{}, 1, sets(1)},
            {"8_sets", shape::cube, laplace{}, 0, sets(bench_sets)},
            {"active_1%", shape::cube, laplace{}, 0, subset},
            {"cores", shape::cube, vortex{}, 0, velocity, overlapping},
            {"few_wide", shape::cube, vortex{}, 0, velocity, few_wide},
            {"laplace", shape::plummer, laplace{}, 0, sets(1)},
            {"gravity", shape::plummer, gravity{.softening = central_spacing / 10}, 0, forces},
            {"two_kinds", shape::plummer, gravity{}, 0, forces, two_kinds},
            {"soft_core", shape::plummer, plummer, 0, forces}};
}

/// The fastest fresh plan of each case. The cases take turns, so that a drifting machine treats them alike.
std::vector<report> fastest_runs(MPI_Comm comm, std::span<const use_case> cases, std::int64_t count,
                                 const solver_bench_arguments& arguments) {
    const io::range mine = io::share_of({0, count}, comm);
    std::optional<bench_cloud> cloud;
    io::together(comm, [&] { cloud.emplace(cases.front().kind, mine, count); });
    std::vector<report> best(cases.size());
    for (int round = 0; round < arguments.repeat; ++round) {
        for (std::size_t i = 0; i < cases.size(); ++i) {
            solver fmm(comm, cases[i].what,
                       {.tol = arguments.tol.value_or(1e-6),
                        .periodic = cases[i].period,
                        .threads = arguments.threads});
            std::vector<double> widths;
            io::together(comm, [&] {
                for (auto particle = mine.begin; cases[i].width && particle < mine.end; ++particle)
                    widths.push_back(cases[i].width(particle));
            });
            fmm.set_sources(cloud->positions, cases[i].width ? input_view(widths) : input_view());
            cases[i].evaluate(fmm, *cloud);
            if (round == 0 || solve_seconds(fmm.last_report()) < solve_seconds(best[i]))
                best[i] = fmm.last_report();
        }
    }
    return best;
}

bench_table::row use_row(const use_case& what, const report& run, const report& plain) {
    double error = 0;
    for (const auto& [output, measured] : run.error) error = std::max(error, measured.l2);
    return {{"shape", physics::word_for(what.kind, shape_choices())},
            {"case", what.name},
            {"setup", run.seconds.setup},
            {"evaluate", run.seconds.evaluate},
            {"ratio", solve_seconds(run) / solve_seconds(plain)},
            {"check", run.seconds.check},
            {"error", error}};
}

}  // namespace

void run_bench_uses(MPI_Comm comm, const solver_bench_arguments& arguments) {
    const std::int64_t count = arguments.count > 0 ? arguments.count : 1'000'000;
    if (arguments.shape == shape::sphere) throw input_error("--shape: these cases are on cube and plummer");
    run_collective_benchmark(comm, "uses", arguments.json, [&](bench_table& table) {
        for (const shape kind : {shape::cube, shape::plummer}) {
            if (arguments.shape.value_or(kind) != kind) continue;
            std::vector<use_case> cases = use_cases(count);
            std::erase_if(cases, [&](const use_case& any) { return any.kind != kind; });
            const std::vector<report> runs = fastest_runs(comm, cases, count, arguments);
            for (std::size_t i = 0; i < cases.size() && io::rank_in(comm) == 0; ++i)
                table.add(use_row(cases[i], runs[i], runs[0]));
        }
    });
}

}  // namespace halofmm::cli
