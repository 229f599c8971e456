#include <algorithm>
#include <filesystem>
#include <limits>

#include "src/support/hdf5/calls.hpp"

namespace halofmm::hdf5 {
namespace {

/// In floating point, because the extents that a file claims may overflow.
double product_of(const extents& shape) {
    double product = 1;
    for (const std::int64_t extent : shape) product *= static_cast<double>(extent);
    return product;
}

bool has_all_bytes(const checked_calls& check, hid_t id, const extents& shape) {
    const std::size_t item = H5Tget_size(check.own(H5Dget_type(id)).get());
    const double bytes = product_of(shape) * static_cast<double>(item);
    hsize_t file_bytes = 0;
    check(H5Fget_filesize(check.own(H5Iget_file_id(id)).get(), &file_bytes));
    return bytes <= static_cast<double>(std::min(H5Dget_storage_size(id), file_bytes));
}

bool has_all_chunks(const checked_calls& check, hid_t id, hid_t creation, extents shape) {
    std::vector<hsize_t> chunk(shape.size(), 1);
    check(H5Pget_chunk(creation, static_cast<int>(chunk.size()), chunk.data()));
    for (std::size_t d = 0; d < shape.size(); ++d)
        shape[d] = static_cast<std::int64_t>((shape[d] - 1) / std::max<hsize_t>(chunk[d], 1) + 1);
    hsize_t stored = 0;
    check(H5Dget_num_chunks(id, check.own(H5Dget_space(id)).get(), &stored));
    return product_of(shape) <= static_cast<double>(stored);
}

/// A file's name may be ".", for the file that has the virtual dataset.
void check_source(const checked_calls& check, hid_t creation, std::size_t number,
                  const std::filesystem::path& own) {
    const std::string name = check.name_from(
        [&](char* text, std::size_t size) { return H5Pget_virtual_filename(creation, number, text, size); });
    if (name == ".") return;
    if (!std::filesystem::exists(own.parent_path() / name))
        check.fail("its values are in " + name + ", which is absent");
    const std::string path = check.name_from(
        [&](char* text, std::size_t size) { return H5Pget_virtual_dsetname(creation, number, text, size); });
    if (!file::open(own.parent_path() / name).has(path)) check.fail(name + " lacks " + path);
}

/// For each source of a virtual dataset, the elements that it holds.
std::vector<handle> mappings_of(const checked_calls& check, hid_t creation) {
    std::size_t sources = 0;
    check(H5Pget_virtual_count(creation, &sources));
    std::vector<handle> mappings;
    mappings.reserve(sources);
    for (std::size_t i = 0; i < sources; ++i)
        mappings.push_back(check.own(H5Pget_virtual_vspace(creation, i)));
    return mappings;
}

bool maps_all_elements(const checked_calls& check, hid_t creation, const extents& shape) {
    double mapped = 0;
    for (const handle& mapping : mappings_of(check, creation))
        mapped += static_cast<double>(check(H5Sget_select_npoints(mapping.get())));
    return product_of(shape) <= mapped;
}

bool meets_rows(const checked_calls& check, hid_t selection, hsize_t first_row, hsize_t end_row) {
    if (check(H5Sget_select_npoints(selection)) == 0) return false;
    std::array<hsize_t, H5S_MAX_RANK> first{};
    std::array<hsize_t, H5S_MAX_RANK> last{};
    check(H5Sget_select_bounds(selection, first.data(), last.data()));
    return first[0] < end_row && last[0] >= first_row;
}

void check_filters(const checked_calls& check, hid_t creation) {
    for (int i = 0; i < check(H5Pget_nfilters(creation)); ++i) {
        const H5Z_filter_t filter =
            check(H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, 0, nullptr, nullptr));
        if (H5Zfilter_avail(filter) <= 0)
            check.fail("it is compressed with filter " + std::to_string(filter) + ", which this HDF5 lacks");
    }
}

}  // namespace

extents dataset::shape() const {
    const checked_calls check(where() + ": cannot be read");
    const handle space = check.own(H5Dget_space(id()));
    std::vector<hsize_t> sizes(check(H5Sget_simple_extent_ndims(space.get())));
    check(H5Sget_simple_extent_dims(space.get(), sizes.data(), nullptr));
    constexpr hsize_t longest = std::numeric_limits<std::int64_t>::max();
    if (std::ranges::any_of(sizes, [](hsize_t size) { return size > longest; }))
        check.fail("it claims an impossible shape");
    return {sizes.begin(), sizes.end()};
}

void dataset::check_stored() const {
    const extents claimed = shape();
    if (product_of(claimed) == 0) return;
    const checked_calls check(where() + ": cannot be read");
    const handle creation = check.own(H5Dget_create_plist(id()));
    check_filters(check, creation.get());
    const H5D_layout_t layout = check(H5Pget_layout(creation.get()));
    const bool stored = layout == H5D_VIRTUAL   ? maps_all_elements(check, creation.get(), claimed)
                        : layout == H5D_CHUNKED ? has_all_chunks(check, id(), creation.get(), claimed)
                                                : has_all_bytes(check, id(), claimed);
    if (!stored) check.fail("the file does not hold all the values that its shape claims");
}

// Relative names of sources start from the folder of the file that has the virtual dataset.
void dataset::check_sources(std::int64_t first_row, std::int64_t end_row) const {
    const checked_calls check(where() + ": cannot be read");
    const handle creation = check.own(H5Dget_create_plist(id()));
    if (first_row >= end_row || check(H5Pget_layout(creation.get())) != H5D_VIRTUAL) return;
    const std::filesystem::path own =
        check.name_from([&](char* name, std::size_t size) { return H5Fget_name(id(), name, size); });
    const std::vector<handle> mappings = mappings_of(check, creation.get());
    for (std::size_t i = 0; i < mappings.size(); ++i) {
        if (meets_rows(check, mappings[i].get(), first_row, end_row))
            check_source(check, creation.get(), i, own);
    }
}

dataset::row_selection dataset::select_rows(std::int64_t first_row, std::int64_t elements) const {
    const checked_calls check(where() + ": cannot be accessed from row " + std::to_string(first_row));
    extents part = shape();
    if (part.empty()) check.fail("it has no rows");
    const std::int64_t rows = std::exchange(part[0], 1);
    const auto row_size = static_cast<std::int64_t>(std::min(product_of(part), 1e18));
    if (row_size == 0 || elements % row_size != 0 || first_row < 0 || elements / row_size > rows - first_row)
        check.fail(std::to_string(elements) + " values do not fit its shape");
    part[0] = elements / row_size;

    row_selection selection{check.space_of(part), check.own(H5Dget_space(id()))};
    const std::vector<hsize_t> count(part.begin(), part.end());
    std::vector<hsize_t> start(part.size());
    start[0] = first_row;
    check(H5Sselect_hyperslab(selection.in_file.get(), H5S_SELECT_SET, start.data(), nullptr, count.data(),
                              nullptr));
    return selection;
}

void dataset::read_rows(std::int64_t first_row, number_type type, void* values, std::int64_t count) const {
    if (count == 0) return;
    const auto [in_memory, in_file] = select_rows(first_row, count);
    const checked_calls check(where() + ": cannot be read");
    check(H5Dread(id(), native_type(type), in_memory.get(), in_file.get(), H5P_DEFAULT, values));
}

void dataset::write_rows(std::int64_t first_row, number_type type, const void* values,
                         std::int64_t count) const {
    if (count == 0) return;
    const auto [in_memory, in_file] = select_rows(first_row, count);
    const checked_calls check(where() + ": cannot be written");
    check(H5Dwrite(id(), native_type(type), in_memory.get(), in_file.get(), H5P_DEFAULT, values));
}

std::int64_t dataset::offset_in_file() const {
    const checked_calls check(where() + ": cannot be located");
    const haddr_t offset = H5Dget_offset(id());
    if (offset == HADDR_UNDEF) check.fail("it is empty or not contiguous");
    return static_cast<std::int64_t>(offset);
}

}  // namespace halofmm::hdf5
