#include "src/cli/bench_table.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <optional>

#include <halofmm/version.h>
#include <halofmm/errors.hpp>

#include "src/io/collective.hpp"
#include "src/io/output_file.hpp"

namespace halofmm::cli {
namespace {

int column_width(const bench_table::cell& cell) {
    return std::max(11, static_cast<int>(cell.column.size()) + 2);
}

void print_value(int width, const std::string& text) { std::printf("%*s", width, text.c_str()); }
void print_value(int width, std::int64_t count) { print_value(width, std::to_string(count)); }

void print_value(int width, double figure) {
    if (figure > 0 && figure < 0.01) {
        std::printf("%*.1e", width, figure);
    } else {
        std::printf("%*.*f", width, figure < 100 ? 2 : 0, figure);
    }
}

}  // namespace

void bench_table::add(const row& cells) {
    if (rows_.empty()) {
        for (const cell& c : cells) print_value(column_width(c), c.column);
        std::putchar('\n');
    }
    for (const cell& c : cells)
        std::visit([&](const auto& value) { print_value(column_width(c), value); }, c.value);
    std::putchar('\n');
    std::fflush(stdout);
    rows_.push_back(cells);
}

std::string bench_table::json(const std::string& benchmark) const {
    nlohmann::ordered_json out{{"version", HALOFMM_VERSION}, {"benchmark", benchmark}};
    for (const row& cells : rows_) {
        auto& entry = out["rows"].emplace_back();
        for (const cell& c : cells) std::visit([&](const auto& value) { entry[c.column] = value; }, c.value);
    }
    return out.dump(2) + '\n';
}

void run_collective_benchmark(MPI_Comm comm, const std::string& benchmark, const std::string& json_path,
                              const std::function<void(bench_table&)>& measure) {
    std::optional<io::output_file> file;
    if (!json_path.empty()) file.emplace(comm, json_path);
    bench_table table;
    measure(table);
    if (file) file->write(table.json(benchmark), [](const io::byte_sink& /*sink*/) {});
}

void run_benchmark(MPI_Comm comm, const std::string& benchmark, const std::string& json_path,
                   const std::function<void(bench_table&)>& measure) {
    run_collective_benchmark(comm, benchmark, json_path, [&](bench_table& table) {
        io::together(comm, [&] {
            if (io::rank_in(comm) == 0) measure(table);
        });
    });
}

double best_seconds(const std::function<void()>& work) {
    using clock = std::chrono::steady_clock;
    const auto deadline = clock::now() + std::chrono::milliseconds(50);
    auto best = clock::duration::max();
    for (int calls = 0; calls < 2 || clock::now() < deadline; ++calls) {
        const auto start = clock::now();
        work();
        best = std::min(best, clock::now() - start);
    }
    return std::chrono::duration<double>(best).count();
}

void check_bench_arguments(const bench_arguments& arguments) {
    if (arguments.order > kernels::max_order) {
        throw input_error("--order: the highest is " + std::to_string(kernels::max_order));
    }
    try {
        kernels::table_for(arguments.isa);
    } catch (const std::invalid_argument& refusal) {
        throw input_error(std::string("--isa: ") + refusal.what());
    }
}

}  // namespace halofmm::cli
