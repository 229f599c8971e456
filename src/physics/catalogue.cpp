#include "src/physics/catalogue.hpp"

#include <cmath>
#include <sstream>

#include "src/physics/custom_pairs.hpp"
#include "src/support/overloaded.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::physics {

choices<method> choices_for(method /*type*/) {
    return {{"auto", method::automatic}, {"solid", method::solid},         {"ki-fft", method::ki_fft},
            {"ki-svd", method::ki_svd},  {"chebyshev", method::chebyshev}, {"direct", method::direct}};
}

choices<precision> choices_for(precision /*type*/) {
    return {{"double", precision::float64}, {"single", precision::float32}};
}

/// Also the sets that this CPU lacks: another rank's may have them, so it is for the solver to refuse them.
choices<isa> choices_for(isa /*type*/) {
    choices<isa> all;
    for (const isa set : {isa::automatic, isa::generic, isa::avx, isa::avx2, isa::avx512, isa::neon})
        all.emplace_back(name(set), set);
    return all;
}

choices<softening_kernel> choices_for(softening_kernel /*type*/) {
    return {{"spline", softening_kernel::spline}, {"plummer", softening_kernel::plummer}};
}

choices<core> choices_for(core /*type*/) {
    return {{"gaussian", core::gaussian},
            {"winckelmans", core::winckelmans},
            {"rosenhead", core::rosenhead},
            {"singular", core::singular}};
}

choices<kernel> choices_for(const kernel& /*type*/) {
    choices<kernel> all;
    for (const kernel_description& each : built_in_kernels()) all.emplace_back(each.name, each.defaults);
    return all;
}

row_layout layout_of(quantity which) {
    switch (which) {
        case quantity::potential: return {{}, {""}};
        case quantity::hessian: return {{6}, {"_xx", "_yy", "_zz", "_xy", "_xz", "_yz"}};
        case quantity::jacobian:
            return {{3, 3}, {"_xx", "_xy", "_xz", "_yx", "_yy", "_yz", "_zx", "_zy", "_zz"}};
        default: return {{3}, {"_x", "_y", "_z"}};
    }
}

namespace {

std::vector<option<kernel>> gravity_options() {
    const program_flag widths{"For all particles, or for each type from 0 on (default: the file's, or none)"};
    return {{"G",
             &gravity::G,
             {"The constant of gravity, or units such as pc-Msun-km/s (default: 1)", sign::positive}},
            {"softening", &gravity::softening, widths, presence::optional, sign::not_negative},
            {"softening_kernel",
             &gravity::softening_kernel,
             {"spline is Newtonian from 2.8 EPS (default: spline)"}},
            {"conserve_momentum", &gravity::conserve_momentum}};
}

std::vector<option<kernel>> vortex_options() {
    const program_flag width{"The width of every core (default: the file's)", sign::positive};
    return {{"core", &vortex::core, {"Of a vortex (default: gaussian if there is a sigma, else singular)"}},
            {"sigma", &vortex::sigma, width, presence::optional, sign::not_negative}};
}

std::vector<option<kernel>> wave_options(const member<kernel>& wavenumber) {
    return {
        {"wavenumber", wavenumber, {"k of yukawa and helmholtz"}, presence::required, sign::not_negative}};
}

std::vector<option<kernel>> gaussian_options() {
    const program_flag width{"The width of every vortex core, or of the gaussian kernel", sign::positive};
    return {{"sigma", &gaussian::sigma, width, presence::required, sign::positive}};
}

/// Kernels whose options have the same name share a flag, which shows the help of the last of them.
std::vector<kernel_description> list_kernels() {
    return {{.name = "laplace",
             .defaults = laplace{},
             .moments = {"dx", "dy", "dz"},
             .extras = {"dipoles"},
             .further_outputs = {quantity::hessian},
             .is_newtonian = true,
             .has_energy = true},
            {.name = "gravity",
             .defaults = gravity{},
             .options = gravity_options(),
             .strengths = {"m"},
             .moments = {"vx", "vy", "vz"},
             .width = "eps",
             .extras = {"velocities", "target_velocities"},
             .default_outputs = {quantity::potential, quantity::acceleration},
             .further_outputs = {quantity::hessian, quantity::jerk},
             .is_newtonian = true,
             .has_energy = true},
            {.name = "vortex",
             .defaults = vortex{},
             .options = vortex_options(),
             .strengths = {"gx", "gy", "gz"},
             .width = "sigma",
             .extras = {"target_strengths"},
             .default_outputs = {quantity::velocity},
             .further_outputs = {quantity::jacobian, quantity::stretching},
             .is_newtonian = true},
            {.name = "yukawa",
             .defaults = yukawa{},
             .options = wave_options(&yukawa::wavenumber),
             .has_energy = true},
            {.name = "helmholtz",
             .defaults = helmholtz{},
             .options = wave_options(&helmholtz::wavenumber),
             .strengths = {"q_re", "q_im"},
             .is_complex = true},
            {.name = "stokes",
             .defaults = stokes{},
             .strengths = {"fx", "fy", "fz"},
             .default_outputs = {quantity::velocity}},
            {.name = "gaussian", .defaults = gaussian{}, .options = gaussian_options(), .has_energy = true},
            {.name = "inverse-square", .defaults = inverse_square{}, .has_energy = true}};
}

std::vector<option<options>> list_solver_options() {
    const auto accuracy = [](auto help, sign allowed = sign::not_negative, int most = 0) {
        return program_flag{help, allowed, "Accuracy", most};
    };
    const auto speed = [](auto help, sign allowed = sign::not_negative, int most = 0) {
        return program_flag{help, allowed, "Speed", most};
    };
    return {
        {"tol", &options::tol,
         accuracy("Relative error allowed, 1e-2 to 1e-13 (default: 1e-6)", sign::positive)},
        {"periodic",
         &options::periods,
         {"The side of a periodic cube, or the periods along x, y and z; 0 leaves an axis open "
          "(default: open space, or the box of a halofmm snapshot)"}},
        {"check", &options::check,
         accuracy("Targets to compare with a direct sum (default: 64; 0: none)", sign::not_negative,
                  most_checked)},
        {"precision", &options::precision,
         accuracy("Of the expansions; single reaches --tol 1e-5 (default: double)")},
        {"order", &options::order,
         accuracy("One expansion order throughout, in place of --tol", sign::positive, highest_order)},
        {"method", &options::method,
         speed("Of the far field; direct sums every pair (default: the fastest)")},
        {"cache", &options::cache, speed("Keep the operators of ki-fft, ki-svd and chebyshev here"),
         presence::per_rank},
        {"leaf_size", &options::leaf_size,
         speed("The most particles in a leaf (default: from --tol)", sign::positive, largest_leaf)},
        {"threads", &options::threads,
         speed("Threads on each rank (default: one for each of its cores)", sign::not_negative, most_threads),
         presence::per_rank},
        {"isa", &options::isa, speed("Instruction set (default: the fastest here)"), presence::per_rank}};
}

double as_number(const option_value& held) {
    const auto of_text = [](const std::string& text) {
        return static_cast<double>(std::hash<std::string>{}(text));
    };
    const auto of_axes = [&](const per_axis& numbers) {
        std::ostringstream text;
        for (const double number : numbers) text << std::hexfloat << number + 0.0 << ' ';
        return of_text(text.str());
    };
    return std::visit(overloaded{of_text, of_axes, [](auto other) { return static_cast<double>(other); }},
                      held);
}

void check_finite(std::string_view name, double number) {
    if (!std::isfinite(number)) refuse(name, " must be finite, not ", number);
}

void check_number(const kernel& spec, const option<kernel>& rule, double number) {
    if (rule.allowed == sign::not_negative && number < 0)
        refuse(rule.name, " must not be negative, but is ", number);
    if (rule.allowed == sign::positive && !(number > 0))
        refuse("the ", name_of(spec), " kernel needs a ", rule.name, " above zero, not ", number);
    check_finite(rule.name, number);
}

/// The default needs no word, since it can be had by leaving the option out.
void check_choice(const kernel& spec, const option<kernel>& rule, const option_value& held) {
    const auto has_word = []<class Value>(const Value& meant) {
        if constexpr (std::is_enum_v<Value>) return !word_for(meant).empty();
        return true;
    };
    if (!std::visit(has_word, held) && held != rule.field.get(describe(spec).defaults))
        refuse("there is no ", rule.name, " number ", as_number(held));
}

std::vector<parameter> checked_traits(const custom_kernel& custom) {
    check_traits(custom);
    const auto& [name, degree, elliptic, finite_at_zero] = custom.traits();
    check_finite("degree", degree.value_or(0));
    return {{"kernel name", as_number(name)},
            {"kernel rows", as_number(custom.rows())},
            {"kernel columns", as_number(custom.columns())},
            {"degree", as_number(degree.has_value())},
            {"degree", degree.value_or(0)},
            {"elliptic", as_number(elliptic)},
            {"finite_at_zero", as_number(finite_at_zero)}};
}

}  // namespace

// The two lists are never destroyed, since a host may call the solver while the process exits.
const std::vector<kernel_description>& built_in_kernels() {
    static const auto* const all = new std::vector<kernel_description>(list_kernels());
    return *all;
}

const std::vector<option<options>>& solver_options() {
    static const auto* const all = new std::vector<option<options>>(list_solver_options());
    return *all;
}

std::vector<quantity> kernel_description::outputs() const {
    std::vector<quantity> all = default_outputs;
    all.insert(all.end(), further_outputs.begin(), further_outputs.end());
    return all;
}

std::string_view name_of(const kernel& spec) {
    const auto* custom = std::get_if<custom_kernel>(&spec);
    return custom != nullptr ? custom->traits().name : describe(spec).name;
}

bool is_newtonian(const kernel& spec) {
    return !std::holds_alternative<custom_kernel>(spec) && describe(spec).is_newtonian;
}

std::vector<parameter> checked_parameters(const kernel& spec) {
    if (const auto* custom = std::get_if<custom_kernel>(&spec)) return checked_traits(*custom);
    std::vector<parameter> all;
    for (const option<kernel>& rule : describe(spec).options) {
        const option_value held = rule.field.get(spec);
        all.push_back({rule.name, as_number(held)});
        check_number(spec, rule, all.back().value);
        check_choice(spec, rule, held);
    }
    return all;
}

std::vector<parameter> shared_options(const kernel& spec, const options& settings) {
    std::vector<parameter> all{{"kernel", static_cast<double>(spec.index())}};
    for (const option<options>& rule : solver_options()) {
        if (rule.given != presence::per_rank) all.push_back({rule.name, as_number(rule.field.get(settings))});
    }
    return all;
}

}  // namespace halofmm::physics
