#include "src/cli/stepping/snapshot.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <filesystem>
#include <span>

#include "src/cli/paths.hpp"
#include "src/cli/stepping/checksum.hpp"
#include "src/cli/stepping/input_order.hpp"
#include "src/cli/stepping/xdmf.hpp"
#include "src/io/datasets.hpp"
#include "src/io/gadget_parameters.hpp"
#include "src/io/open_input.hpp"
#include "src/io/output_file.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

constexpr int snapshot_version = 2;
constexpr const char* own_group = "halofmm";
constexpr std::size_t gadget_types = 6;

std::string type_group(std::size_t type) { return "PartType" + std::to_string(type); }

/// In the group of each type.
std::vector<io::dataset_columns> stored_datasets(const model& physics, bool with_field) {
    std::vector<io::dataset_columns> datasets = physics.state;
    datasets.push_back({"ParticleIDs", {"id"}});
    datasets.push_back({"InputRows", {"row"}});
    if (with_field) datasets.insert(datasets.end(), physics.field.begin(), physics.field.end());
    return datasets;
}

/// This rank's rows of each type, and how many all ranks have.
struct type_census {
    std::vector<std::vector<std::size_t>> rows;
    std::vector<std::int64_t> totals;
};

type_census count_types(MPI_Comm comm, const io::table& particles) {
    const input_view types = columns_of(particles, {"type"});
    std::uint64_t count = gadget_types;
    for (std::size_t i = 0; i < types.size(); ++i)
        count = std::max(count, static_cast<std::uint64_t>(types.get(i)) + 1);
    MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_UINT64_T, MPI_MAX, comm);

    type_census census;
    io::together(comm, [&] {
        census.rows.resize(count);
        for (std::size_t i = 0; i < types.size(); ++i)
            census.rows[static_cast<std::size_t>(types.get(i))].push_back(i);
    });
    for (const auto& rows : census.rows) census.totals.push_back(io::sum_over(comm, std::ssize(rows)));
    return census;
}

/// 0 along an open axis.
std::array<double, 3> periods_of_run(const snapshot_header& header) {
    if (!header.parameters.contains("periodic")) return {};
    return io::parse_periods(header.parameters.at("periodic")).value_or(std::array<double, 3>{});
}

/// Collective. yt needs a BoxSize, and shows a periodic cube of that side. Along an open axis, the cube
/// around the origin must therefore hold every particle. A power of two rarely changes from one snapshot to
/// the next.
double box_size_of(MPI_Comm comm, const snapshot& state) {
    const std::array<double, 3> periods = periods_of_run(state.header);
    double reach = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
        const input_view places = columns_of(state.particles, {position_columns[axis]});
        for (std::size_t i = 0; i < places.size() && periods[axis] == 0; ++i)
            reach = std::max(reach, std::abs(places.get(i)));
    }
    MPI_Allreduce(MPI_IN_PLACE, &reach, 1, MPI_DOUBLE, MPI_MAX, comm);
    const double period = std::ranges::max(periods);
    if (2 * reach < period) return period;
    return reach == 0 ? 1 : std::ldexp(4.0, std::min(std::ilogb(reach), 1000));
}

/// Unless it finds the time in Gyr, pynbody gives the age of a universe. That takes units, which a run does
/// not have. These are Gadget's usual ones, which yt assumes too: kpc, km/s and 10¹⁰ solar masses.
void write_nominal_units(const hdf5::group& out, double time) {
    constexpr double length = 3.0856775814913673e21;
    constexpr double velocity = 1e5;
    constexpr double gigayear = 3.15576e16;
    out.set_attribute("UnitLength_in_cm", length);
    out.set_attribute("UnitVelocity_in_cm_per_s", velocity);
    out.set_attribute("UnitMass_in_g", 1.98841e43);
    out.set_attribute("Time_GYR", time * (length / velocity / gigayear));
}

void write_gadget_header(const hdf5::group& out, const snapshot_header& header,
                         const std::vector<std::int64_t>& totals) {
    std::vector<std::uint32_t> low_words;
    std::vector<std::uint32_t> high_words;
    for (const std::int64_t total : totals) {
        low_words.push_back(static_cast<std::uint32_t>(total));
        high_words.push_back(static_cast<std::uint32_t>(total >> 32));
    }
    out.set_attribute("NumPart_ThisFile", totals);
    out.set_attribute("NumPart_Total", low_words);
    out.set_attribute("NumPart_Total_HighWord", high_words);
    out.set_attribute("MassTable", std::vector<double>(totals.size()));
    out.set_attribute("NumFilesPerSnapshot", 1);
    out.set_attribute("Time", header.time);
    out.set_attribute("BoxSize", header.box);
    out.set_attribute("PeriodicBoundariesOn", std::ranges::max(periods_of_run(header)) > 0 ? 1 : 0);
    write_nominal_units(out, header.time);
    // Readers of Gadget's files expect these even without cosmology and gas.
    for (const char* name : {"Redshift", "Omega0", "OmegaLambda"}) out.set_attribute(name, 0.0);
    for (const char* name : {"Flag_Sfr", "Flag_Cooling", "Flag_StellarAge", "Flag_Metals", "Flag_Feedback"})
        out.set_attribute(name, 0);
    out.set_attribute("HubbleParam", 1.0);
    out.set_attribute("Flag_DoublePrecision", 1);
}

std::uint64_t header_hash(const snapshot_header& header) {
    std::string text = std::to_string(header.step) + ' ' + header.input_checksum;
    for (const auto& [option, value] : header.parameters) {
        if (!value.empty()) text.append(" --").append(option).append(" ").append(value);
    }
    std::uint64_t hash =
        mixed(mixed(1, std::bit_cast<std::uint64_t>(header.time)), std::bit_cast<std::uint64_t>(header.box));
    for (const unsigned char letter : text) hash = mixed(hash, letter);
    return hash;
}

/// Of the header, and of each particle with its place in the file. Within a type, the particles must have
/// the file's order.
std::string stored_checksum(MPI_Comm comm, const snapshot_header& header, const io::table& particles,
                            const type_census& census) {
    std::uint64_t sum = io::rank_in(comm) == 0 ? header_hash(header) : 0;
    for (const std::vector<std::size_t>& rows : census.rows) {
        auto place = static_cast<std::uint64_t>(io::sum_over_lower_ranks(comm, std::ssize(rows)));
        for (const std::size_t row : rows) {
            std::uint64_t hash = mixed(0, ++place);
            // Adding 0 takes the sign off a zero, as a dataset of whole numbers does.
            for (const double value :
                 std::span(particles.values).subspan(row * particles.width(), particles.width()))
                hash = mixed(hash, std::bit_cast<std::uint64_t>(value + 0.0));
            sum += mixed(mixed(hash, 0), 0);  // or like changes to two rows' last numbers could cancel
        }
    }
    return checksum_text(comm, sum);
}

void write_own_header(const hdf5::group& out, const model& physics, const snapshot_header& header,
                      const std::string& checksum) {
    out.set_attribute("format_version", snapshot_version);
    out.set_attribute("command", physics.command);
    out.set_attribute("step", header.step);
    out.set_attribute("checksum", checksum);
    out.set_attribute("input_checksum", header.input_checksum);
    for (const auto& [option, value] : header.parameters) {
        if (!value.empty()) out.set_attribute(option, value);
    }
}

/// Of a later format, only the version.
snapshot_label label_in(const hdf5::file& file, const std::string& path) {
    const hdf5::group own = file.open_group(own_group);
    snapshot_label label{path, own.attribute<int>("format_version"), {}, {}};
    if (label.version < 1) throw input_error(path + ": has no valid format version");
    if (label.version > snapshot_version) return label;
    label.command = own.text_attribute("command");
    for (const char* option :
         {"dt", "levels", "eta", "periodic", "G", "softening", "softening-kernel", "core", "sigma"})
        label.parameters[option] = own.has_attribute(option) ? own.text_attribute(option) : "";
    return label;
}

snapshot_header read_header(const hdf5::file& file, const snapshot_label& label) {
    const hdf5::group gadget = file.open_group("Header");
    const hdf5::group own = file.open_group(own_group);
    return {.step = own.attribute<std::int64_t>("step"),
            .time = gadget.attribute<double>("Time"),
            .box = gadget.attribute<double>("BoxSize"),
            .parameters = label.parameters,
            .input_checksum = own.text_attribute("input_checksum")};
}

/// Runs `inspect` only on a plain file, since a look into a pipe would take from it. What is no HDF5 or is
/// damaged is for the reader of the particles to tell.
bool could_inspect(MPI_Comm comm, const std::string& path, const io::hdf5_hook& inspect) {
    if (path == io::standard_input || !is_plain_file(comm, path)) return false;
    try {
        io::inspect_hdf5(comm, path, inspect);
        return true;
    } catch (const input_error&) {
        return false;
    }
}

/// Adds this rank's share of one type's particles.
void read_type(MPI_Comm comm, const std::string& path, std::vector<io::dataset_columns> datasets,
               std::size_t type, io::table& particles) {
    for (auto& dataset : datasets) dataset.path = type_group(type) + '/' + dataset.path;
    io::table share = io::read_datasets(comm, path, datasets);
    io::together(comm, [&] {
        if (!std::ranges::all_of(share.values, [](double value) { return std::isfinite(value); }))
            throw input_error(path + ": holds numbers that are not finite");
        share = with_columns(share, particles.columns);
        fill_column(share, "type", [&](std::size_t /*row*/) { return static_cast<double>(type); });
        particles.values.insert(particles.values.end(), share.values.begin(), share.values.end());
    });
}

}  // namespace

void write_snapshot(MPI_Comm comm, const std::string& path, const model& physics, const snapshot& state) {
    const type_census census = count_types(comm, state.particles);
    std::vector<io::dataset_share> shares;
    for (std::size_t type = 0; type < census.totals.size(); ++type) {
        if (census.totals[type] == 0) continue;
        const std::vector<std::size_t>& rows = census.rows[type];
        for (const auto& [name, columns] : stored_datasets(physics, true)) {
            const input_view values = columns_of(state.particles, columns);
            shares.push_back(
                {type_group(type) + '/' + name, rows.size(), columns.size(),
                 [values, &rows](std::size_t i, std::size_t c) { return values.get(rows[i], c); },
                 holds_whole_numbers(columns)});
            if (name != "Softenings") continue;
            // pynbody knows them only by this name, and does not see a link.
            shares.push_back(shares.back());
            shares.back().path = type_group(type) + "/eps";
        }
    }
    snapshot_header header = state.header;
    header.box = box_size_of(comm, state);
    const std::string checksum = stored_checksum(comm, header, state.particles, census);
    io::write_datasets(comm, path, shares, [&](const hdf5::file& file) {
        write_gadget_header(file.create_group("Header"), header, census.totals);
        write_own_header(file.create_group(own_group), physics, header, checksum);
    });
    write_description(comm, path, physics, state);
}

void write_description(MPI_Comm comm, const std::string& path, const model& physics, const snapshot& state) {
    const type_census census = count_types(comm, state.particles);
    std::map<std::string, std::int64_t> groups;
    for (std::size_t type = 0; type < census.totals.size(); ++type) {
        if (census.totals[type] > 0) groups[type_group(type)] = census.totals[type];
    }
    std::filesystem::path place = path;
    const std::string text =
        xdmf_text(place.filename(), state.header.time, groups, stored_datasets(physics, true));
    place.replace_extension(".xdmf");
    // The other ranks have nothing to add, so they need not open the file.
    io::together(comm, [&] {
        if (io::rank_in(comm) == 0) io::output_file(MPI_COMM_SELF, place).write({{text}});
    });
}

std::optional<snapshot_label> read_label(MPI_Comm comm, const std::string& path) {
    snapshot_label label;
    if (!could_inspect(comm, path, [&](const hdf5::file& file) { label = label_in(file, path); }))
        return std::nullopt;
    if (label.version <= snapshot_version) return label;
    throw input_error(path + ": has format version " + std::to_string(label.version) +
                      ", but this halofmm reads up to version " + std::to_string(snapshot_version));
}

void refuse_foreign_snapshot(MPI_Comm comm, const std::string& path, const model& physics) {
    bool ours = false;
    if (!could_inspect(comm, path, [&](const hdf5::file& file) { ours = file.has(own_group); })) return;
    if (!ours) throw input_error(path + ": was not written by halofmm " + physics.command);
    if (const auto label = read_label(comm, path); label && label->command != physics.command)
        throw input_error(path + ": belongs to the command " + io::excerpt(label->command));
}

snapshot read_snapshot(MPI_Comm comm, const std::string& path, const model& physics) {
    snapshot state{{}, {physics.columns()}};
    std::optional<std::string> checksum;
    std::vector<std::int64_t> totals;
    io::inspect_hdf5(comm, path, [&](const hdf5::file& file) {
        const snapshot_label label = label_in(file, path);
        state.header = read_header(file, label);
        if (label.has_checksum()) checksum = file.open_group(own_group).text_attribute("checksum");
        totals = file.open_group("Header").attributes<std::int64_t>("NumPart_ThisFile");
    });
    std::int64_t expected = 0;
    for (std::size_t type = 0; type < totals.size(); ++type) {
        if (totals[type] > 0)
            read_type(comm, path, stored_datasets(physics, checksum.has_value()), type, state.particles);
        expected += totals[type];
    }
    if (state.header.step < 0 || expected == 0 || total_rows(comm, state.particles) != expected)
        throw input_error(path + ": its header does not fit its particles");
    if (checksum &&
        *checksum != stored_checksum(comm, state.header, state.particles, count_types(comm, state.particles)))
        throw input_error(path + ": its data differ from what was written, as its checksum shows");
    state.particles = in_input_order(comm, std::move(state.particles));
    return state;
}

}  // namespace halofmm::cli
