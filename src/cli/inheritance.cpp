#include "src/cli/inheritance.hpp"

#include <cmath>
#include <optional>

#include "src/io/fields.hpp"
#include "src/io/gadget_parameters.hpp"
#include "src/io/strings.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

std::optional<double> stored_value(const std::string& text, double /*type*/) {
    const double value = io::parse_number(text).value_or(NAN);
    return std::isfinite(value) && value >= 0 ? std::optional(value) : std::nullopt;
}

std::optional<physics::per_axis> stored_value(const std::string& text, physics::per_axis /*type*/) {
    return io::parse_periods(text);
}

template <class Enum>
std::optional<Enum> stored_value(const std::string& text, Enum type) {
    return physics::meaning_of(text, physics::choices_for(type));
}

/// The values of a snapshot's options, and an account of those that were taken.
class heritage {
public:
    explicit heritage(const snapshot_label& label) : label_(label) {}

    /// Nothing if the snapshot has no value for the option.
    template <class Value>
    std::optional<Value> take(const std::string& option) {
        const std::string flag = flag_for(option);
        const std::string& text = label_.parameters.at(flag.substr(2));
        if (text.empty()) return std::nullopt;
        taken_ += ' ' + flag + ' ' + text;
        if (const std::optional<Value> value = stored_value(text, Value{})) return value;
        throw input_error(label_.path + ": its run has the impossible " + flag + ' ' + io::excerpt(text) +
                          "; give another");
    }

    /// Only if the kernel takes the option and no flag has given it.
    template <class Value>
    void pass_on(const std::string& option, kernel_arguments& kernel) {
        if (!takes(describe_kernel(kernel.name), option) || kernel.given.contains(option)) return;
        if (const auto value = take<Value>(option)) kernel.given[option] = *value;
    }

    /// As flags, each after a blank.
    [[nodiscard]] const std::string& taken() const noexcept { return taken_; }

private:
    const snapshot_label& label_;
    std::string taken_;
};

}  // namespace

void inherit_physics(problem& asked, const snapshot_label& label, const console& user) {
    kernel_arguments& kernel = asked.kernel;
    heritage from(label);
    if (describe_kernel(kernel.name).is_newtonian && !asked.periodic_given) {
        const auto periods = from.take<physics::per_axis>("periodic");
        asked.settings.periods = periods.value_or(physics::per_axis{});
        asked.periodic_given = periods.has_value();
    }
    from.pass_on<double>("G", kernel);
    from.pass_on<softening_kernel>("softening_kernel", kernel);
    // A singular core would silence the --sigma that the user gave.
    const bool gains_cores = kernel.given.contains("sigma") && label.parameters.at("core") == "singular";
    if (!gains_cores) from.pass_on<core>("core", kernel);
    if (!from.taken().empty()) user.tell(label.path + " brings" + from.taken() + '\n');
}

}  // namespace halofmm::cli
