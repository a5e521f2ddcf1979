// Cuts a stretch of time into pieces, in each of which the forcings are smooth and change little.
// The cuts follow from bounds on the expressions, so no pulse is too short to be found.
#pragma once

#include <vector>

#include "model/calendar.h"
#include "model/forcings.h"

namespace qsd {

class Timetable {
 public:
  struct Piece {
    double from;
    double to;
    std::vector<double> bounds;  // as Forcings::bounds gives them
  };

  // Throws the failure "undefined_season" or "unbounded_rate" for a forcing that is one somewhere
  // in the stretch, which must lie within one period.
  Timetable(const Forcings& forcings, const Calendar& calendar, double from, double to);

  // A moment within a span of time, which may be several periods long.
  struct Moment {
    double after;   // the start of the span
    double weight;  // the time that it stands for
  };

  // A pulse gets about as many draws as all the rest of the period, which the pieces must cover.
  Moment draw_moment(double from, double span, double uniform) const;

  std::vector<Piece> pieces;
  std::vector<double> bounds;  // over all of them
  std::vector<double> means;   // by forcing

 private:
  void weigh_pieces();
  double chance_before(double time) const;

  // By piece.
  std::vector<double> densities_;
  std::vector<double> chances_;  // that a draw comes before its end
};

}  // namespace qsd
