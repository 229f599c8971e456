#include "src/io/gadget_parameters.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <string>
#include <vector>

#include <halofmm/errors.hpp>

#include "src/io/fields.hpp"
#include "src/io/snapshot.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

/// The attributes of all groups in which one code or another keeps its parameters.
class run_attributes {
public:
    explicit run_attributes(const hdf5::file& file) {
        const names datasets = file.dataset_names();
        for (const char* name : {"Header", "Parameters", "RuntimePars", "Config", "GravityScheme"}) {
            if (file.has(name) && std::ranges::count(datasets, name) == 0)
                groups_.push_back(file.open_group(name));
        }
    }

    [[nodiscard]] bool has(const std::string& name) const { return owner_of(name) != nullptr; }

    [[nodiscard]] names all_names() const {
        names all;
        for (const hdf5::group& group : groups_) {
            try {
                std::ranges::copy(group.attribute_names(), std::back_inserter(all));
            } catch (const error&) {
                continue;
            }
        }
        return all;
    }

    /// Empty unless the attribute has finite numbers. SWIFT keeps its parameters as text.
    [[nodiscard]] std::vector<double> numbers(const std::string& name) const {
        const hdf5::group* owner = owner_of(name);
        if (owner == nullptr) return {};
        try {
            const std::vector<double> values =
                owner->attribute_is_text(name)
                    ? std::vector{parse_number(trimmed(owner->text_attribute(name))).value_or(NAN)}
                    : owner->attributes<double>(name);
            const bool finite =
                std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
            return finite ? values : std::vector<double>{};
        } catch (const error&) {
            return {};
        }
    }

    [[nodiscard]] std::optional<double> number(const std::string& name) const {
        const std::vector<double> values = numbers(name);
        return values.size() == 1 ? std::optional(values[0]) : std::nullopt;
    }

    /// 0 if there is none.
    [[nodiscard]] double length(const std::string& name) const {
        return std::max(number(name).value_or(0), 0.0);
    }

private:
    [[nodiscard]] const hdf5::group* owner_of(const std::string& name) const {
        const auto found =
            std::ranges::find_if(groups_, [&](const hdf5::group& one) { return one.has_attribute(name); });
        return found == groups_.end() ? nullptr : &*found;
    }

    std::vector<hdf5::group> groups_;
};

/// A comoving softening, held below a physical one. Either is 0 if there is none.
double capped_softening(double comoving, double physical, double scale_factor) {
    if (physical == 0 || scale_factor == 0) return comoving;
    return comoving == 0 ? physical / scale_factor : std::min(comoving, physical / scale_factor);
}

/// Gadget and AREPO heed the physical limit only in a cosmological run, whose time is the scale factor.
double gadget_softening(const run_attributes& run, const std::string& comoving, const std::string& physical) {
    const bool expands = run.number("ComovingIntegrationOn").value_or(0) != 0;
    return capped_softening(run.length(comoving), run.length(physical), expands ? run.length("Time") : 0);
}

/// Each type names its "Class" of softening in Gadget-4, and its "Type" in AREPO.
std::vector<double> softenings_by_class(const run_attributes& run, const std::string& word) {
    std::vector<double> found;
    while (const auto chosen = run.number("Softening" + word + "OfPartType" + std::to_string(found.size()))) {
        const std::string ending = word + std::to_string(std::lround(*chosen));
        found.push_back(gadget_softening(run, "SofteningComoving" + ending, "SofteningMaxPhys" + ending));
    }
    return found;
}

/// Gadget-2 and 3.
std::vector<double> softenings_by_name(const run_attributes& run) {
    std::vector<double> found;
    for (const std::string type : {"Gas", "Halo", "Disk", "Bulge", "Stars", "Bndry"})
        found.push_back(gadget_softening(run, "Softening" + type, "Softening" + type + "MaxPhys"));
    return found;
}

std::vector<double> gizmo_softenings(const run_attributes& run) {
    std::vector<double> found = run.numbers("Fixed_ForceSoftening_Keplerian_Kernel_Extent");
    for (double& support : found) support /= spline_support;
    return found;
}

/// `matter` is "DM " or "baryon ", or empty in versions that had one softening for all. The blanks are
/// SWIFT's.
double swift_softening(const run_attributes& run, const std::string& matter) {
    std::string key = matter + "softening";
    std::ranges::replace(key, ' ', '_');
    const std::string title = matter + "softening length (Plummer equivalent) ";
    const auto either = [&](const std::string& scheme, const std::string& parameter) {
        return run.length(run.has(scheme) ? scheme : parameter);
    };
    return capped_softening(
        either("Comoving " + title + " [internal units]", "Gravity:comoving_" + key),
        either("Maximal physical " + title + "[internal units]", "Gravity:max_physical_" + key),
        run.number("Scale-factor").value_or(1));
}

/// Of gas, dark matter, its background, sinks, stars, black holes and neutrinos.
std::vector<double> swift_softenings(const run_attributes& run) {
    const double common = swift_softening(run, "");
    const double dark = std::max(common, swift_softening(run, "DM "));
    const double baryon = std::max(common, swift_softening(run, "baryon "));
    return {baryon, dark, dark, baryon, baryon, baryon, dark};
}

bool any_positive(const std::vector<double>& values) {
    return std::ranges::any_of(values, [](double value) { return value > 0; });
}

/// Names in capitals are compile-time switches, and those with "OfPartType" choose a class: neither is a
/// length.
names unassigned_softenings(const run_attributes& run) {
    names found = run.all_names();
    std::erase_if(found, [&](const std::string& name) {
        const bool softens = name.find("Soft") != std::string::npos || name.find("soft") != std::string::npos;
        return !softens || name.find("OfPartType") != std::string::npos ||
               lower_case(name).find("software") != std::string::npos || !any_positive(run.numbers(name));
    });
    return found;
}

/// Isolated systems have a box too, in all codes.
bool says_open_space(const hdf5::file& file, const run_attributes& run) {
    const bool lists_gadget_4_options = file.has("Config") && run.has("SofteningClassOfPartType0");
    return run.number("PeriodicBoundariesOn") == 0 || run.number("InitialConditions:periodic") == 0 ||
           run.has("GRAVITY_NOT_PERIODIC") || (lists_gadget_4_options && !run.has("PERIODIC"));
}

}  // namespace

std::optional<std::array<double, 3>> parse_periods(const std::string& text) {
    std::vector<std::string_view> words;
    if (!split_fields(text, ',', words) || (words.size() != 1 && words.size() != 3)) return std::nullopt;
    std::array<double, 3> periods{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
        periods[axis] = parse_number(words[axis % words.size()]).value_or(NAN);
        if (!(std::isfinite(periods[axis]) && periods[axis] >= 0)) return std::nullopt;
    }
    return periods;
}

std::optional<std::array<double, 3>> periodic_box_of(const hdf5::file& file) {
    if (file.has("halofmm") && file.open_group("halofmm").has_attribute("periodic")) {
        const auto periods = parse_periods(file.open_group("halofmm").text_attribute("periodic"));
        return periods != std::array<double, 3>{} ? periods : std::nullopt;
    }
    const run_attributes run(file);
    const std::vector<double> sides = run.numbers("BoxSize");
    if ((sides.size() != 1 && sides.size() != 3) || says_open_space(file, run)) return std::nullopt;
    std::array<double, 3> box{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
        const std::string stretch = std::string("LONG_") + "XYZ"[axis];  // AREPO's; Gadget-4 halves instead
        box[axis] = sides[axis % sides.size()] * run.number(stretch).value_or(1) /
                    std::exp2(run.length(stretch + "_BITS"));
    }
    return std::ranges::min(box) > 0 ? std::optional(box) : std::nullopt;
}

stated_softenings softenings_of(const hdf5::file& file) {
    const run_attributes run(file);
    for (const std::vector<double>& found :
         {softenings_by_class(run, "Class"), softenings_by_class(run, "Type"), softenings_by_name(run),
          gizmo_softenings(run), swift_softenings(run)}) {
        if (any_positive(found)) return {.by_type = found};
    }
    return {.unassigned = unassigned_softenings(run)};
}

}  // namespace halofmm::io
