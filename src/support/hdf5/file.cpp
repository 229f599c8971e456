#include "src/support/hdf5/calls.hpp"

namespace halofmm::hdf5 {
namespace {

handle without_locks(const checked_calls& check) {
    handle access = check.own(H5Pcreate(H5P_FILE_ACCESS));
    check(H5Pset_file_locking(access.get(), false, true));
    return access;
}

handle with_groups_on_the_way(const checked_calls& check) {
    handle links = check.own(H5Pcreate(H5P_LINK_CREATE));
    check(H5Pset_create_intermediate_group(links.get(), 1));
    return links;
}

/// Without the time of creation, the same contents give the same bytes.
handle timeless(const checked_calls& check, hid_t kind) {
    handle creation = check.own(H5Pcreate(kind));
    check(H5Pset_obj_track_times(creation.get(), false));
    return creation;
}

}  // namespace

// HDF5 fails, rather than answers no, if a group on the way is absent.
bool group::has(const std::string& path) const {
    const checked_calls check(where() + ": " + path + ": cannot be looked up");
    std::size_t end = 0;
    do {
        end = path.find('/', end + 1);
        if (check(H5Lexists(id(), path.substr(0, end).c_str(), H5P_DEFAULT)) == 0) return false;
    } while (end != std::string::npos);
    return true;
}

std::vector<std::string> group::dataset_names() const {
    const checked_calls check(where() + ": cannot be listed");
    H5G_info_t info{};
    check(H5Gget_info(id(), &info));
    std::vector<std::string> names;
    for (hsize_t i = 0; i < info.nlinks; ++i) {
        std::string name = check.name_from([&](char* text, std::size_t size) {
            return H5Lget_name_by_idx(id(), ".", H5_INDEX_NAME, H5_ITER_INC, i, text, size, H5P_DEFAULT);
        });
        const handle member(H5Oopen(id(), name.c_str(), H5P_DEFAULT));  // a link may dangle
        if (H5Iget_type(member.get()) == H5I_DATASET) names.push_back(std::move(name));
    }
    return names;
}

group group::open_group(const std::string& path) const {
    const std::string name = where() + ": " + path;
    const checked_calls check(name + ": cannot be opened");
    return {check.own(H5Gopen2(id(), path.c_str(), H5P_DEFAULT)), name};
}

dataset group::open_dataset(const std::string& path) const {
    const std::string name = where() + ": " + path;
    const checked_calls check(name + ": cannot be opened");
    return {check.own(H5Dopen2(id(), path.c_str(), H5P_DEFAULT)), name};
}

group group::create_group(const std::string& path) const {
    const std::string name = where() + ": " + path;
    const checked_calls check(name + ": cannot be made");
    const handle links = with_groups_on_the_way(check);
    const handle creation = timeless(check, H5P_GROUP_CREATE);
    return {check.own(H5Gcreate2(id(), path.c_str(), links.get(), creation.get(), H5P_DEFAULT)), name};
}

dataset group::create_dataset(const std::string& path, number_type type, const extents& shape) const {
    const std::string name = where() + ": " + path;
    const checked_calls check(name + ": cannot be made");
    const handle links = with_groups_on_the_way(check);
    const handle space = check.space_of(shape);
    const handle creation = timeless(check, H5P_DATASET_CREATE);
    check(H5Pset_alloc_time(creation.get(), H5D_ALLOC_TIME_EARLY));
    check(H5Pset_fill_time(creation.get(), H5D_FILL_TIME_NEVER));
    return {check.own(H5Dcreate2(id(), path.c_str(), native_type(type), space.get(), links.get(),
                                 creation.get(), H5P_DEFAULT)),
            name};
}

file file::open(const std::string& path) {
    const checked_calls check(path + ": cannot be read as HDF5");
    const handle access = without_locks(check);
    // A compressed chunk that does not fit the cache is unpacked again for each piece of it that is read.
    constexpr std::size_t cache_slots = 521;
    constexpr std::size_t cache_bytes = 1 << 26;
    check(H5Pset_cache(access.get(), 0, cache_slots, cache_bytes, 1));
    return {check.own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.get())), path};
}

file file::create(const std::string& path, const std::string& shown) {
    const std::string& name = shown.empty() ? path : shown;
    const checked_calls check(name + ": cannot be written");
    const handle access = without_locks(check);
    return {check.own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.get())), name};
}

void file::close() {
    const checked_calls check(where() + ": writing failed");
    check(H5Fflush(id(), H5F_SCOPE_LOCAL));
    check(H5Fclose(release()));
}

}  // namespace halofmm::hdf5
