#include "src/io/gadget_hdf5.hpp"

#include <algorithm>
#include <memory>
#include <string>

#include "src/io/datasets.hpp"
#include "src/io/gadget_parameters.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr std::size_t most_types = 64;

std::string group_of_type(std::size_t type) { return "PartType" + std::to_string(type); }

/// The names that the codes give a quantity, the usual one first.
names dataset_names_of(quantity what) {
    switch (what) {
        case quantity::position: return {"Coordinates"};
        case quantity::mass: return {"Masses", "Mass", "DynamicalMasses"};
        case quantity::velocity: return {"Velocities", "Velocity"};
        case quantity::softening: return {"Softenings"};
        case quantity::vortex_strength: return {"Strengths"};
        case quantity::core_size: return {"CoreSizes"};
        case quantity::id: return {"ParticleIDs"};
        default: return {};
    }
}

/// Files made by scripts leave out attributes, or the whole header.
template <class T>
std::vector<T> header_values(const hdf5::file& file, const std::string& name) {
    if (!file.has("Header")) return {};
    const hdf5::group header = file.open_group("Header");
    return header.has_attribute(name) ? header.attributes<T>(name) : std::vector<T>{};
}

/// AREPO's tracers follow gas cells, and have neither a position nor a mass.
bool holds_tracers(const hdf5::file& file, std::size_t type) {
    return file.has(group_of_type(type) + "/TracerID") && !file.has(group_of_type(type) + "/Coordinates");
}

std::int64_t count_of_tracers(const hdf5::file& file, std::size_t type) {
    const hdf5::extents shape = file.open_dataset(group_of_type(type) + "/TracerID").shape();
    return shape.empty() ? 0 : static_cast<std::uint32_t>(shape[0]);
}

std::int64_t count_of_type(const hdf5::file& file, std::size_t type,
                           const std::vector<std::int64_t>& stated) {
    const std::string path = group_of_type(type) + "/Coordinates";
    const hdf5::extents shape = file.has(path) ? file.open_dataset(path).shape() : hdf5::extents{};
    const std::int64_t count = shape.empty() ? 0 : shape[0];
    if (type < stated.size() && stated[type] != count) {
        throw input_error(file.where() + ": its header claims " + counted(stated[type], "particle") +
                          " of type " + std::to_string(type) + ", but " + path + " has " +
                          std::to_string(count));
    }
    if (count > 0) open_rows(file, path, count, 3);
    return count;
}

/// Snapshots abound in datasets that are none of our business, so only a telling name counts.
bool is_lookalike(const std::string& name) {
    for (const quantity what : {quantity::velocity, quantity::softening, quantity::core_size}) {
        if (std::ranges::count(dataset_names_of(what), name) > 0) return false;
    }
    const std::string lower = lower_case(name);
    const auto holds = [&](const char* part) { return lower.find(part) != std::string::npos; };
    return lower.starts_with("vel") || lower.starts_with("eps") ||
           std::ranges::any_of(std::array{"soft", "core", "sigma", "radius", "radii"}, holds);
}

names lookalike_datasets(const hdf5::file& file, const std::vector<std::int64_t>& counts) {
    names found;
    for (std::size_t type = 0; type < counts.size(); ++type) {
        if (counts[type] == 0) continue;
        const hdf5::group group = file.open_group(group_of_type(type));
        for (const std::string& name : group.dataset_names()) {
            const bool second_name = name == "eps" && group.has("Softenings");  // as in our own snapshots
            if (is_lookalike(name) && !second_name) found.push_back(group_of_type(type) + '/' + name);
        }
    }
    return found;
}

snapshot_file read_gadget_header(const hdf5::file& file) {
    snapshot_file part;
    const auto stated = header_values<std::int64_t>(file, "NumPart_ThisFile");
    const auto totals = header_values<std::int64_t>(file, "NumPart_Total");
    if (stated.size() > most_types)
        throw input_error(file.where() + ": its header claims " +
                          counted(std::ssize(stated), "particle type"));
    for (std::size_t type = 0; type < most_types; ++type) {
        const bool tracers = holds_tracers(file, type);
        part.counts.push_back(tracers ? 0 : count_of_type(file, type, stated));
        if (tracers) part.tracers += count_of_tracers(file, type);
        if (!tracers && type < totals.size()) part.total += static_cast<std::uint32_t>(totals[type]);
    }
    if (const auto files = header_values<std::int64_t>(file, "NumFilesPerSnapshot"); !files.empty())
        part.files = files[0];
    if (const auto time = header_values<double>(file, "Time"); !time.empty()) part.time = time[0];
    part.box = periodic_box_of(file);
    part.softenings = softenings_of(file);
    part.passed_over = lookalike_datasets(file, part.counts);
    return part;
}

/// AREPO stores the spline's support, and is known by this attribute. The others store ε.
double softening_unit(const hdf5::file& file) {
    return header_values<double>(file, "Composition_vector_length").empty() ? 1 : 1 / spline_support;
}

/// Empty if there is none.
std::string dataset_path_of(const hdf5::file& file, std::size_t type, quantity what) {
    for (const std::string& name : dataset_names_of(what)) {
        std::string path = group_of_type(type) + '/' + name;
        if (file.has(path)) return path;
    }
    return "";
}

quantity_reader gadget_hdf5_reader(const hdf5::file& file, std::size_t type, std::int64_t count,
                                   quantity what) {
    if (const std::string path = dataset_path_of(file, type, what); !path.empty()) {
        const quantity_reader read =
            [rows = std::make_shared<hdf5::dataset>(open_rows(file, path, count, width_of(what)))](
                std::int64_t first, std::span<double> values) {
                blaming_the_file([&] { rows->read(values, first); });
            };
        return what == quantity::softening ? scaled(read, softening_unit(file)) : read;
    }
    if (what != quantity::mass) return nullptr;
    const auto masses = header_values<double>(file, "MassTable");
    return type < masses.size() && masses[type] != 0 ? same_for_all(masses[type]) : nullptr;
}

}  // namespace

bool is_gadget_hdf5(const hdf5::file& file) {
    for (std::size_t type = 0; type < most_types; ++type) {
        if (file.has(group_of_type(type))) return true;
    }
    return !header_values<double>(file, "NumPart_ThisFile").empty();
}

snapshot_file open_gadget_hdf5(const input_file& file) {
    const auto opened =
        std::make_shared<const hdf5::file>(blaming_the_file([&] { return hdf5::file::open(file.path()); }));
    snapshot_file part = blaming_the_file([&] { return read_gadget_header(*opened); });
    // NOLINTBEGIN(clang-analyzer-cplusplus.NewDeleteLeaks): the std::function owns its copy
    part.open = [opened, counts = part.counts](std::size_t type, quantity what) {
        return blaming_the_file([&] { return gadget_hdf5_reader(*opened, type, counts[type], what); });
    };
    part.check_sources = [opened](std::size_t type, quantity what, range particles) {
        blaming_the_file([&] {
            const std::string path = dataset_path_of(*opened, type, what);
            if (!path.empty()) opened->open_dataset(path).check_sources(particles.begin, particles.end);
        });
    };
    // NOLINTEND(clang-analyzer-cplusplus.NewDeleteLeaks)
    return part;
}

}  // namespace halofmm::io
