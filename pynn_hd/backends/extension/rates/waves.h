// Fourier series on a ring, in single precision, for kernels that are smooth.
//
// Coefficients are ordered cos 0, sin 0, cos 1, sin 1, ..., so a shorter series is a prefix.
#pragma once

#include <cmath>
#include <map>
#include <memory>
#include <mutex>

#include "values.h"

namespace pynn_hd
{

class Series
{
public:
  // Never shortens it.
  void
  extend( size_t terms )
  {
    terms_ = std::max( terms_, terms );
    vectors_.resize( vectors_for( terms_ ), Floats {} );
  }

  size_t
  terms() const
  {
    return terms_;
  }

  float*
  data()
  {
    return reinterpret_cast< float* >( vectors_.data() );
  }

private:
  size_t terms_ = 0;
  std::vector< Floats > vectors_;
};

class Waves
{
public:
  static constexpr size_t MAX_TERMS = 64;

  explicit Waves( size_t size )
    : size_( size )
    , stride_( vectors_for( size ) * LANES )
    , by_unit_( size * MAX_TERMS )
    , by_term_( MAX_TERMS * stride_ )
  {
    for ( size_t unit = 0; unit < size; ++unit )
    {
      for ( size_t term = 0; term < MAX_TERMS; ++term )
      {
        const double phase = 2 * std::numbers::pi * ( unit * ( term / 2 ) % size ) / size;
        const float value = term % 2 ? std::sin( phase ) : std::cos( phase );
        by_unit_.data()[ unit * MAX_TERMS + term ] = by_term_.data()[ term * stride_ + unit ] = value;
      }
    }
  }

  // The sums of activity times each wave. Silent units cost next to nothing.
  void
  analyse( const Values& activity, Series& series ) const
  {
    constexpr size_t BATCH = 256;
    std::fill_n( series.data(), vectors_for( series.terms() ) * LANES, 0.0f );
    for ( size_t first = 0; first < size_; first += BATCH )
    {
      float levels[ BATCH ];
      const float* rows[ BATCH ];
      size_t active = 0;
      for ( size_t unit = first; unit < std::min( first + BATCH, size_ ); ++unit )
      {
        levels[ active ] = activity.units()[ unit ];
        rows[ active ] = by_unit_.data() + unit * MAX_TERMS;
        active += not( activity.units()[ unit ] <= 0 ); // NaN counts, so that it is passed on
      }
      Floats* const sums = reinterpret_cast< Floats* >( series.data() );
      combine( levels, active, [ & ]( size_t k ) { return rows[ k ]; }, vectors_for( series.terms() ),
        [ & ]( size_t vector, Floats sum ) { sums[ vector ] += sum; } );
    }
  }

  // Adds the series' value at each unit to `sum`.
  void
  synthesise( Series& series, Values& sum ) const
  {
    using Widened = double __attribute__( ( vector_size( 8 * LANES ) ) );
    const auto add = [ & ]( size_t vector, Floats values )
    {
      const Widened wide = __builtin_convertvector( values, Widened );
      Doubles halves[ 2 ];
      std::memcpy( halves, &wide, sizeof wide );
      sum[ 2 * vector ] += halves[ 0 ];
      if ( 2 * vector + 1 < sum.vectors() )
      {
        sum[ 2 * vector + 1 ] += halves[ 1 ];
      }
    };
    const float* const table = by_term_.data();
    const size_t stride = stride_;
    combine( series.data(), series.terms(), [ = ]( size_t term ) { return table + term * stride; }, stride / LANES, add );
  }

private:
  struct Table
  {
    explicit Table( size_t values )
      : vectors( vectors_for( values ), Floats {} )
    {
    }

    float*
    data()
    {
      return reinterpret_cast< float* >( vectors.data() );
    }

    const float*
    data() const
    {
      return reinterpret_cast< const float* >( vectors.data() );
    }

    std::vector< Floats > vectors;
  };

  // Hands each vector of factors[0] * row(0) + factors[1] * row(1) + ... to `take`.
  template < size_t BLOCK = 8, typename Row, typename Take >
  static void
  combine( const float* factors, size_t rows, Row row, size_t vectors, Take take, size_t first = 0 )
  {
    for ( ; first + BLOCK <= vectors; first += BLOCK )
    {
      Floats partial[ BLOCK ] = {};
      for ( size_t j = 0; j < rows; ++j )
      {
        const float* const values = row( j ) + first * LANES;
#pragma GCC unroll 8
        for ( size_t k = 0; k < BLOCK; ++k )
        {
          partial[ k ] += factors[ j ] * load( values + k * LANES );
        }
      }
#pragma GCC unroll 8
      for ( size_t k = 0; k < BLOCK; ++k )
      {
        take( first + k, partial[ k ] );
      }
    }
    if constexpr ( BLOCK > 1 )
    {
      combine< BLOCK - 1 >( factors, rows, row, vectors, take, first );
    }
  }

  size_t size_, stride_;
  Table by_unit_, by_term_;
};

// Rings of one size share a table, which then stays in the processor's cache.
static std::shared_ptr< const Waves >
waves_for( size_t size )
{
  static std::mutex mutex;
  static std::map< size_t, std::weak_ptr< const Waves > > tables;
  const std::lock_guard lock( mutex );
  std::shared_ptr< const Waves > waves = tables[ size ].lock();
  if ( not waves )
  {
    waves.reset( new Waves( size ) );
    tables[ size ] = waves;
  }
  return waves;
}

}
