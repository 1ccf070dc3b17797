// All synapses from one ring onto a share of another that have the same delay and the same kernel,
// up to a factor. They may end on several receptors, and one of those may saturate.
#pragma once

#include <optional>
#include <span>
#include <tuple>

#include "circulant.h"
#include "membrane.h"

namespace pynn_hd
{

struct Arrival
{
  long step;
  uint32_t projection, source;
  const float* row;
  float opened = 0; // the share of a saturating receptor's channels

  bool
  operator<( const Arrival& other ) const
  {
    return std::tie( step, projection, source ) < std::tie( other.step, other.projection, other.source );
  }
};

class RingProjection
{
public:
  // It takes first_node_id (of the sources) and kernel (nS).
  RingProjection( const Dictionary& entries, const Share& share )
    : first_source_id_( entries.get< long >( "first_node_id" ) )
    , sources_( share.population_size )
    , weights_( entries.get< std::vector< double > >( "kernel" ), share )
  {
  }

  // It takes factor (on the kernel) and, for a receptor that saturates, opening and tau (ms).
  void
  add_receptor( size_t receptor, const Dictionary& entries )
  {
    const Output output { receptor, static_cast< float >( entries.get< double >( "factor" ) ) };
    double opening;
    if ( not entries.update_value( "opening", opening ) )
    {
      linear_.push_back( output );
      return;
    }
    if ( saturating_ )
    {
      throw nest::BadProperty( "Only one receptor of a ring projection can saturate." );
    }
    const double decay = nest::Time::get_resolution().get_ms() / entries.get< double >( "tau" );
    saturating_ = Saturating { output, opening, decay, std::vector< Channels >( sources_ ) };
  }

  Arrival
  arrival( long step, uint32_t number, size_t source_id ) const
  {
    const uint32_t source = source_id - first_source_id_;
    return { step, number, source, weights_.row( source ) };
  }

  // Call it once for each arrival, in order of time. A source's synapses are all open alike.
  void
  open_channels( Arrival& arrival )
  {
    if ( saturating_ )
    {
      Channels& channels = saturating_->channels[ arrival.source ];
      channels.open *= std::exp( saturating_->decay_per_step * ( channels.step - arrival.step ) );
      channels.step = arrival.step;
      arrival.opened = saturating_->opening * ( 1 - channels.open );
      channels.open += arrival.opened;
    }
  }

  // Adds one step's arrivals to the vectors of cells from `begin` to `end`.
  void
  deliver( std::span< const Arrival > arrivals, Membranes* membranes, size_t begin, size_t end ) const
  {
    if ( saturating_ and linear_.empty() )
    {
      add_rows< 8, false, true >( arrivals, 1, membranes, begin, end );
    }
    else if ( saturating_ )
    {
      add_rows< 4, true, true >( arrivals, 1, membranes, begin, end );
    }
    else if ( weights_.is_uniform() )
    {
      add_rows< 8, true, false >( arrivals.first( 1 ), arrivals.size(), membranes, begin, end );
    }
    else
    {
      add_rows< 8, true, false >( arrivals, 1, membranes, begin, end );
    }
  }

private:
  struct Output
  {
    size_t receptor;
    float factor;
  };

  struct Channels
  {
    long step = 0; // of the source's last spike
    double open = 0;
  };

  struct Saturating
  {
    Output output;
    double opening, decay_per_step;
    std::vector< Channels > channels;
  };

  // Sums stay in registers while all arrivals are added, since a large ring has dozens in each step.
  // Each cell adds them one by one, in the order given.
  template < size_t BLOCK, bool LINEAR, bool SATURATING >
  void
  add_rows( std::span< const Arrival > arrivals, float repeats, Membranes* membranes, size_t begin, size_t end ) const
  {
    for ( ; begin + BLOCK <= end; begin += BLOCK )
    {
      Floats sums[ BLOCK ] = {}, opened_sums[ BLOCK ] = {};
      for ( const Arrival& arrival : arrivals )
      {
#pragma GCC unroll 8
        for ( size_t k = 0; k < BLOCK; ++k )
        {
          const Floats weights = load( arrival.row + ( begin + k ) * LANES );
          sums[ k ] += weights;
          opened_sums[ k ] += arrival.opened * weights;
        }
      }
      if constexpr ( LINEAR )
      {
        for ( const Output& output : linear_ )
        {
          add_sums( sums, output.receptor, repeats * output.factor, membranes + begin );
        }
      }
      if constexpr ( SATURATING )
      {
        add_sums( opened_sums, saturating_->output.receptor, saturating_->output.factor, membranes + begin );
      }
    }
    if constexpr ( BLOCK > 1 )
    {
      add_rows< BLOCK / 2, LINEAR, SATURATING >( arrivals, repeats, membranes, begin, end );
    }
  }

  template < size_t BLOCK >
  [[gnu::always_inline]] static void
  add_sums( const Floats ( &sums )[ BLOCK ], size_t receptor, float factor, Membranes* block )
  {
#pragma GCC unroll 8
    for ( size_t k = 0; k < BLOCK; ++k )
    {
      block[ k ].g[ receptor ] += factor * sums[ k ];
    }
  }

  size_t first_source_id_, sources_;
  Circulant weights_;
  std::vector< Output > linear_;
  std::optional< Saturating > saturating_;
};

}
