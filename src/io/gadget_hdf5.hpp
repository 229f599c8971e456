// The HDF5 snapshots of Gadget, AREPO, SWIFT and halofmm: a group Header, and a group PartTypeN for each
// type.
#pragma once

#include "src/io/snapshot.hpp"
#include "src/support/hdf5/hdf5.hpp"

namespace halofmm::io {

bool is_gadget_hdf5(const hdf5::file& file);

snapshot_file open_gadget_hdf5(const input_file& file);

}  // namespace halofmm::io
