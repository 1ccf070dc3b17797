// The NEST extension module. It is one translation unit, because parsing NEST's headers takes
// most of the compile time.
#include "nest_extension_interface.h"

#include "spiking_bank.cpp"
#include "spiking_cell.cpp"

namespace pynn_hd
{

class Module : public nest::NESTExtensionInterface
{
public:
  void
  initialize() override
  {
    nest::register_node_model< SpikingCell >( "pynn_hd_cell" );
    nest::register_node_model< SpikingBank >( "pynn_hd_bank" );
  }
};

}

// libltdl looks the module up under this name.
pynn_hd::Module pynn_hd_module_LTX_module;
