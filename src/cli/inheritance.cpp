#include "src/cli/inheritance.hpp"

#include <cmath>
#include <optional>

#include "src/io/fields.hpp"
#include "src/io/strings.hpp"
#include "src/words/choices.hpp"

namespace halofmm::cli {
namespace {

/// The values of a snapshot's options, and an account of those that were taken.
class heritage {
public:
    explicit heritage(const snapshot_label& label) : label_(label) {}

    std::optional<double> number(const std::string& option) {
        if (!take(option)) return std::nullopt;
        const double value = io::parse_number(label_.parameters.at(option)).value_or(NAN);
        if (!std::isfinite(value) || value < 0) refuse(option);
        return value;
    }

    template <class Value>
    std::optional<Value> choice(const std::string& option, const choices<Value>& offered) {
        if (!take(option)) return std::nullopt;
        for (const auto& [word, meaning] : offered) {
            if (word == label_.parameters.at(option)) return meaning;
        }
        refuse(option);
    }

    /// As flags, each after a blank.
    [[nodiscard]] const std::string& taken() const noexcept { return taken_; }

private:
    bool take(const std::string& option) {
        const std::string& value = label_.parameters.at(option);
        if (!value.empty()) taken_ += " --" + option + ' ' + value;
        return !value.empty();
    }

    [[noreturn]] void refuse(const std::string& option) const {
        throw input_error(label_.path + ": its run has the impossible --" + option + ' ' +
                          io::excerpt(label_.parameters.at(option)) + "; give another");
    }

    const snapshot_label& label_;
    std::string taken_;
};

}  // namespace

void inherit_physics(problem& asked, const snapshot_label& label, const console& user) {
    kernel_arguments& kernel = asked.kernel;
    const kernel_description& described = describe_kernel(kernel.name);
    heritage from(label);
    if (described.may_be_periodic && !asked.periodic_given) {
        const std::optional<double> side = from.number("periodic");
        asked.settings.periodic = side.value_or(0);
        asked.periodic_given = side.has_value();
    }
    if (takes(described, "--G") && !kernel.G) kernel.G = from.number("G");
    if (takes(described, "--softening-kernel") && !kernel.softening_kernel)
        kernel.softening_kernel = from.choice("softening-kernel", softening_kernel_choices());
    // A singular core would silence the --sigma that the user gave.
    const bool gains_cores = kernel.sigma && label.parameters.at("core") == "singular";
    if (takes(described, "--core") && !kernel.core && !gains_cores)
        kernel.core = from.choice("core", core_choices());
    if (!from.taken().empty()) user.tell(label.path + " brings" + from.taken() + '\n');
}

}  // namespace halofmm::cli
