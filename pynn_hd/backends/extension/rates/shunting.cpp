// The ShuntingUnit of pynn_hd/shunting_units.py, and the projections that are special to it.
#include "coupling.h"
#include "registry.h"
#include "waves.h"

namespace pynn_hd
{

class ShuntingLayer : public Layer
{
public:
  // x^power / (half^power + x^power) of the rate, computed once a step for all who ask alike.
  const Values&
  sigmoid( double half, double power )
  {
    if ( sigmoid_of_ != std::pair( half, power ) )
    {
      sigmoid_of_ = { half, power };
      for ( size_t k = 0; k < rate.vectors(); ++k )
      {
        sigmoid_[ k ] = is_silent( rate[ k ] ) ? rate[ k ] : power * logarithm( rate[ k ] * ( 1 / half ) + 1e-100 );
      }
      for ( size_t k = 0; k < rate.vectors(); ++k )
      {
        if ( not is_silent( rate[ k ] ) )
        {
          sigmoid_[ k ] = rate[ k ] == 0.0 ? 0.0 : 1.0 / ( 1.0 + exponential( -sigmoid_[ k ] ) );
        }
      }
    }
    return sigmoid_;
  }

  // Smooth projections read `spectrum` and add to `incoming`, so that a layer is transformed once
  // however many of them it has.
  std::shared_ptr< const Waves > waves;
  Series spectrum, incoming[ 2 ];

private:
  static bool
  is_silent( Doubles rates )
  {
    double sum = 0;
    for ( size_t lane = 0; lane < WIDTH; ++lane )
    {
      sum += rates[ lane ];
    }
    return sum == 0;
  }

  void
  declare() override
  {
    name( "tau", tau_ );
    name( "decay", decay_ );
    name( "upper", upper_ );
    name( "lower", lower_ );
    name( "tonic", tonic_ );
    name( "noise_sd", noise_sd_ );
    name( "noise_interval", noise_interval_ );
    share_ = noise_ = sigmoid_ = Values( size );
  }

  void
  prepare( double step_ms ) override
  {
    const double* const intervals = noise_interval_.units();
    if ( not std::all_of( intervals, intervals + size, [ & ]( double x ) { return x == intervals[ 0 ]; } ) )
    {
      throw nest::BadProperty( "All units of a population need the same noise_interval." );
    }
    steps_per_draw_ = std::max( 1L, std::lround( intervals[ 0 ] / step_ms ) );
    is_noisy_ = std::any_of( noise_sd_.units(), noise_sd_.units() + size, []( double sd ) { return sd != 0; } );
    for ( size_t unit = 0; unit < size; ++unit )
    {
      share_.units()[ unit ] = step_ms / tau_.units()[ unit ];
    }
  }

  // SplitMix64's finaliser.
  static uint64_t
  scramble( uint64_t x )
  {
    x = ( x ^ ( x >> 30 ) ) * 0xbf58476d1ce4e5b9;
    x = ( x ^ ( x >> 27 ) ) * 0x94d049bb133111eb;
    return x ^ ( x >> 31 );
  }

  // The sum of four uniform numbers: nearly Gaussian, and bounded at 3.5 standard deviations.
  void
  draw_noise()
  {
    constexpr uint64_t GOLDEN = 0x9e3779b97f4a7c15;
    const uint64_t stream = scramble( scramble( key ) + GOLDEN * steps_ );
    for ( size_t unit = 0; unit < size; ++unit )
    {
      const uint64_t bits = scramble( stream + GOLDEN * unit );
      const long sum = ( bits & 0xffff ) + ( bits >> 16 & 0xffff ) + ( bits >> 32 & 0xffff ) + ( bits >> 48 );
      noise_.units()[ unit ] = noise_sd_.units()[ unit ] * ( sum - 2 * 0xffff ) * ( std::numbers::sqrt3 / 0x10000 );
    }
  }

  // Exact for conductances that hold still over the step.
  void
  advance() override
  {
    if ( steps_ % steps_per_draw_ == 0 )
    {
      is_noisy_ ? draw_noise() : noise_.clear();
    }
    ++steps_;
    const Values &excitatory = inputs[ 0 ], &inhibitory = inputs[ 1 ];
    for ( size_t k = 0, vectors = state.vectors(); k < vectors; ++k )
    {
      const Doubles up = rectified( excitatory[ k ] + tonic_[ k ] + noise_[ k ] ), down = rectified( inhibitory[ k ] );
      const Doubles total = decay_[ k ] + up + down, y = share_[ k ] * total, y2 = y * y;
      // (e^y - 1) / y by its series. Cut short, it still never overshoots the fixed point.
      const Doubles growth = ( 1.0 + y * ( 1.0 / 2 ) ) + y2 * ( ( 1.0 / 6 + y * ( 1.0 / 24 ) )
        + y2 * ( ( 1.0 / 120 + y * ( 1.0 / 720 ) ) + y2 * ( 1.0 / 5040 + y * ( 1.0 / 40320 ) ) ) );
      const Doubles slope = upper_[ k ] * up + lower_[ k ] * down - total * state[ k ];
      state[ k ] += slope * ( share_[ k ] * growth / ( 1.0 + y * growth ) );
    }
  }

  void
  emit() override
  {
    for ( size_t k = 0, vectors = state.vectors(); k < vectors; ++k )
    {
      rate[ k ] = state[ k ] < 1e-20 ? 0.0 : state[ k ]; // single precision has slow subnormals too
      state[ k ] = flushed( state[ k ] );
    }
    sigmoid_of_ = {};
    if ( spectrum.terms() )
    {
      waves->analyse( rate, spectrum );
    }
  }

  void
  respond() override
  {
    for ( size_t channel = 0; channel < 2; ++channel )
    {
      if ( Series& series = incoming[ channel ]; series.terms() )
      {
        waves->synthesise( series, inputs[ channel ] );
        std::fill_n( series.data(), series.terms(), 0.0f );
      }
    }
  }

  const Values&
  output() const override
  {
    return rate;
  }

  Values tau_, decay_, upper_, lower_, tonic_, noise_sd_, noise_interval_, share_, noise_, sigmoid_;
  std::pair< double, double > sigmoid_of_;
  long steps_ = 0, steps_per_draw_ = 1;
  bool is_noisy_ = false;
};

static ShuntingLayer&
as_shunting( Layer* layer )
{
  if ( auto* shunting = dynamic_cast< ShuntingLayer* >( layer ) )
  {
    return *shunting;
  }
  throw nest::BadProperty( "This projection needs shunting units." );
}

// A circulant matrix by its response to each of the first few waves.
class SmoothCoupling : public Coupling
{
  void
  set( const Dictionary& description ) override
  {
    const auto response = description.get< std::vector< double > >( "response" );
    if ( source->size != target->size or response.size() > Waves::MAX_TERMS or response.size() % 2 )
    {
      throw nest::BadProperty( "A smooth kernel needs rings of one size, and few waves." );
    }
    response_.assign( response.begin(), response.end() );
    ShuntingLayer &from = as_shunting( source ), &onto = as_shunting( target );
    from.waves = onto.waves = waves_for( source->size );
    spectrum_ = &from.spectrum;
    incoming_ = &onto.incoming[ description.get< long >( "channel" ) != 0 ];
    spectrum_->extend( response.size() );
    incoming_->extend( response.size() );
  }

  void
  transmit( double gain, Values& ) override
  {
    const float *const in = spectrum_->data(), factor = gain;
    float* const out = incoming_->data();
    for ( size_t k = 0; k < response_.size(); k += 2 )
    {
      const float even = factor * response_[ k ], odd = factor * response_[ k + 1 ];
      out[ k ] += even * in[ k ] - odd * in[ k + 1 ];
      out[ k + 1 ] += even * in[ k + 1 ] + odd * in[ k ];
    }
  }

  std::vector< float > response_;
  Series *spectrum_ = nullptr, *incoming_ = nullptr;
};

// One to one, through a sigmoid signal function.
class SigmoidCoupling : public Coupling
{
  void
  set( const Dictionary& description ) override
  {
    from_ = &as_shunting( source );
    weight_ = description.get< double >( "weight" );
    half_ = description.get< double >( "half" );
    power_ = description.get< double >( "power" );
    if ( source->size != target->size or not( half_ > 0 and power_ > 0 ) )
    {
      throw nest::BadProperty( "A sigmoid signal needs populations of one size, and a positive half and power." );
    }
  }

  void
  transmit( double gain, Values& sum ) override
  {
    const Values& signal = from_->sigmoid( half_, power_ );
    for ( size_t k = 0; k < sum.vectors(); ++k )
    {
      sum[ k ] += gain * weight_ * signal[ k ];
    }
  }

  ShuntingLayer* from_ = nullptr;
  double weight_ = 0, half_ = 1, power_ = 1;
};

const Kind< Layer, ShuntingLayer > shunting_kind( "shunting" );
const Kind< Coupling, SmoothCoupling > smooth_kind( "smooth" );
const Kind< Coupling, SigmoidCoupling > sigmoid_signal_kind( "sigmoid_signal" );

}
