// Repeats the calibration of src/accuracy/constants.hpp. It solves the shapes and the mixtures with the check
// off, holds every target against the direct sum, and prints the largest share of what each rule of the
// promise allows. It runs on any number of ranks, and exits with 1 if a rule is broken.
#include <iomanip>
#include <iostream>
#include <sstream>

#include "tests/common/mixture_scenes.hpp"
#include "tests/mpi/method_harness.hpp"

namespace halofmm::test {
namespace {

constexpr const char* usage =
    "usage: calibrate PARTICLES MIXTURES [LEAF_SIZE [ROWS]]\n"
    "  PARTICLES  in each input, from 100\n"
    "  MIXTURES   how many random mixtures each kernel solves\n"
    "  LEAF_SIZE  0 follows the tolerance; small leaves give a small input a far field\n"
    "  ROWS       only the rows whose name holds this text\n";

struct request {
    int particles;
    unsigned mixtures;
    int leaf_size;
    std::string rows;
};

/// A row of the table.
struct family {
    std::string name;
    scene_maker on_mixture;
    std::function<scene(const cloud&)> on_shape{};  ///< empty if the kernel has a length of its own
    std::vector<double> tols{1e-2, 1e-3, 1e-6, 1e-9};
    options settings{};
};

scene charges_on(const cloud& shape) { return laplace_scene(shape, 0); }
scene dipoles_on(const cloud& shape) { return laplace_scene(shape, 0.01); }
scene vortices_on(const cloud& shape) { return vortex_scene(shape, {}); }

scene masses_on(cloud shape) {
    for (double& mass : shape.strengths) mass = std::abs(mass);
    return gravity_scene(shape, {});
}

/// Each shape gets the law of widths that its particles happen to select.
scene with_some_widths(const scene& input) {
    return with_widths(
        input, static_cast<unsigned>(std::hash<double>{}(input.positions[7][0] + input.strengths[3]) % 1000),
        2);
}

family wide_stars(const std::string& name, softening_kernel profile) {
    const auto on_shape = [=](const cloud& shape) {
        scene made = masses_on(shape);
        made.what = gravity{.softening_kernel = profile};
        return with_some_widths(made);
    };
    return {name, smoothed(stars({.softening_kernel = profile}, 0)), on_shape};
}

family wide_cores(const std::string& name, core profile) {
    return {name, smoothed(vortices({.core = profile})),
            [=](const cloud& shape) { return with_some_widths(vortex_scene(shape, {.core = profile})); }};
}

std::vector<family> families() {
    const std::vector loose{1e-3, 1e-5};
    const options single{.precision = precision::float32};
    const options surfaces{.method = method::ki_fft};
    const options chebyshev{.method = method::chebyshev};
    return {{"Charges", charges, charges_on},
            {"Dipoles", double_layers, dipoles_on},
            {"Point masses", stars({}, 0), masses_on},
            {"Singular vortices", vortices({}), vortices_on},
            {"Charges in single precision", charges, charges_on, loose, single},
            {"Spline softening", stars({}, 0.02)},
            {"Plummer softening", stars({.softening_kernel = softening_kernel::plummer}, 1e-3)},
            {"Gaussian cores", vortices({.core = core::gaussian, .sigma = 2e-3})},
            {"Winckelmans cores", vortices({.core = core::winckelmans, .sigma = 2e-3})},
            {"Rosenhead cores", vortices({.core = core::rosenhead, .sigma = 2e-3})},
            wide_stars("Wide spline softening", softening_kernel::spline),
            wide_stars("Wide Plummer softening", softening_kernel::plummer),
            wide_cores("Wide Gaussian cores", core::gaussian),
            wide_cores("Wide Winckelmans cores", core::winckelmans),
            wide_cores("Wide Rosenhead cores", core::rosenhead),
            {"Periodic charges", periodic(charges)},
            {"Periodic masses", periodic(stars({}, 0.02))},
            {"Charges in slabs", periodic(charges, {1.5, 0, 2})},
            {"Masses in wires", periodic(stars({}, 0.02), {0, 0, 1.5})},
            {"Masses in long boxes", periodic(stars({}, 0.02), {1.5, 24, 3})},
            {"Yukawa, ki-fft", on_cells(yukawa{3}, 2), {}, loose, surfaces},
            {"Helmholtz, ki-fft", on_cells(helmholtz{1}, 0.3), {}, loose, surfaces},
            {"Stokes, ki-fft", on_cells(stokes{}, 8), {}, loose, surfaces},
            {"Gaussian, chebyshev", on_cells(gaussian{0.5}, 1), {}, loose, chebyshev},
            {"Inverse square, chebyshev", on_cells(inverse_square{}, 8), {}, loose, chebyshev}};
}

/// Of what each of the four rules allows. Negative where a rule does not apply.
using shares = std::array<double, 4>;

/// The library's direct sum at every target.
class yardstick {
public:
    explicit yardstick(const scene& input)
        : input_(input),
          exact_(solve_scene(input, {.tol = 1e-13, .method = method::direct, .check = 0}).fields) {
        const scene_judge independent(input, 64);
        for (const std::string& output : input.outputs)
            rounding_[output] = independent.score_for(exact_, output);
    }

    /// Where a field cancels to rounding, two direct sums disagree, and neither can judge the solver.
    [[nodiscard]] bool resolves(const std::string& output, double tol) const {
        return rounding_.at(output).l2 < tol / 10 && rounding_.at(output).p99 < tol;
    }

    [[nodiscard]] shares judge(const named_numbers& fields, const std::string& output, double tol) const {
        const bool pulled = is_open_gravity() && output == "acceleration";
        std::vector<sample> samples = samples_of(fields.at(output), output);
        if (pulled) add_pulls(samples, tol);
        gather_samples(samples, MPI_COMM_WORLD);
        const score usual = score_of(samples);
        const bool without_median = pulled || (is_open_gravity() && output == "potential");
        const score own = without_median ? score_of(samples, false) : usual;
        return {usual.l2 / tol, usual.p99 / (10 * tol), pulled ? own.p99 / (10 * tol) : -1,
                own.worst / (30 * tol)};
    }

private:
    [[nodiscard]] bool is_open_gravity() const {
        return std::holds_alternative<gravity>(input_.what) && input_.periods == vec3{};
    }

    /// Those of other ranks' targets are zero.
    [[nodiscard]] std::vector<sample> samples_of(const std::vector<double>& values,
                                                 const std::string& output) const {
        const std::vector<double>& exact = exact_.at(output);
        const std::size_t width = width_of(input_, output);
        std::vector<sample> samples(input_.targets().size());
        for (std::size_t i = 0; i < values.size(); ++i) {
            sample& here = samples[first_ + i / width];
            here.miss = std::hypot(here.miss, values[i] - exact[i]);
            here.size = std::hypot(here.size, exact[i]);
        }
        return samples;
    }

    /// Only where they could matter, since each takes a slow sum.
    void add_pulls(std::vector<sample>& samples, double tol) const {
        const scene_reference reference(input_);
        for (std::size_t i = 0; i < samples.size(); ++i) {
            if (samples[i].miss > tol * samples[i].size) samples[i].pulls = reference.at(i).at("pulls")[0];
        }
    }

    const scene& input_;
    std::size_t first_ = dealer{}.first(input_.targets().size(), rank_in());
    named_numbers exact_;
    std::map<std::string, score> rounding_;
};

struct findings {
    int judged = 0;
    int unresolved = 0;
    shares largest{0, 0, -1, 0};
    std::string where;  ///< the largest of all is

    [[nodiscard]] double top() const { return std::ranges::max(largest); }

    void add(shares found, const std::string& place) {
        ++judged;
        std::ranges::replace_if(
            found, [](double share) { return std::isnan(share); }, INFINITY);
        if (std::ranges::max(found) > top()) where = place;
        std::ranges::transform(largest, found, largest.begin(), std::ranges::max);
    }
};

void try_scene(const family& row, const scene& input, const std::string& name, options settings,
               findings& all) {
    const yardstick exact(input);
    for (const double tol : row.tols) {
        settings.tol = tol;
        const named_numbers fields = solve_scene(input, settings).fields;
        for (const std::string& output : input.outputs) {
            std::ostringstream place;
            place << name << ", " << output << ", " << std::scientific << std::setprecision(0) << tol;
            if (exact.resolves(output, tol)) {
                all.add(exact.judge(fields, output, tol), place.str());
            } else {
                ++all.unresolved;
            }
        }
    }
}

findings try_family(const family& row, const request& wanted) {
    options settings = row.settings;
    settings.check = 0;
    settings.leaf_size = wanted.leaf_size;
    settings.cache = common_cache();
    findings all;
    for (const std::string& shape : row.on_shape ? all_shapes() : std::vector<std::string>())
        try_scene(row, row.on_shape(make_cloud(shape, wanted.particles)), shape, settings, all);
    for (unsigned seed = 0; seed < wanted.mixtures; ++seed)
        try_scene(row, row.on_mixture(seed, wanted.particles), "mixture " + std::to_string(seed), settings,
                  all);
    return all;
}

/// Prints a Markdown table, and returns whether the promise held.
bool calibrate(const request& wanted, std::ostream& out) {
    out << "| Kernel | Fields | Left out | Rule 1 | Rule 2 | Rule 3 | Rule 4 | Largest at |\n"
        << "|---|---|---|---|---|---|---|---|\n"
        << std::fixed << std::setprecision(2);
    bool holds = true;
    for (const family& row : families()) {
        if (row.name.find(wanted.rows) == std::string::npos) continue;
        const findings found = try_family(row, wanted);
        out << "| " << row.name << " | " << found.judged << " | " << found.unresolved << " | ";
        for (const double share : found.largest) (share < 0 ? out : out << share << ' ') << "| ";
        out << found.where << " |\n" << std::flush;
        holds = holds && found.top() <= 1;
    }
    out << (holds ? "\nNo rule is broken.\n" : "\nA rule is broken.\n");
    return holds;
}

std::optional<request> read_request(const std::vector<std::string>& words) {
    if (words.size() < 2 || words.size() > 4) return {};
    std::array<int, 3> numbers{};
    for (std::size_t i = 0; i < std::min(words.size(), numbers.size()); ++i) {
        std::istringstream word(words[i]);
        if (!(word >> numbers[i]) || !word.eof() || numbers[i] < 0) return {};
    }
    const request wanted{numbers[0], static_cast<unsigned>(numbers[1]), numbers[2],
                         words.size() > 3 ? words[3] : ""};
    const auto is_wanted = [&](const family& row) { return row.name.find(wanted.rows) != std::string::npos; };
    if (wanted.particles < 100 || std::ranges::none_of(families(), is_wanted)) return {};
    return wanted;
}

int run(const std::vector<std::string>& words) {
    std::ostream silent(nullptr);
    std::ostream& out = rank_in() == 0 ? std::cout : silent;
    const std::optional<request> wanted = read_request(words);
    if (!wanted) out << usage;
    return !wanted ? 2 : calibrate(*wanted, out) ? 0 : 1;
}

}  // namespace
}  // namespace halofmm::test

int main(int argc, char** argv) {
    int provided = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    const int status = halofmm::test::run({argv + 1, argv + argc});
    MPI_Finalize();
    return status;
}
