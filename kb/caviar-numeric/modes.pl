% CAVIAR with no threshold listed: every cut-off is learned.

modeh(initiatedAt(meeting(+person, +person), +time)).
modeh(terminatedAt(meeting(+person, +person), +time)).
modeh(initiatedAt(moving(+person, +person), +time)).
modeh(terminatedAt(moving(+person, +person), +time)).
modeh(initiatedAt(fighting(+person, +person), +time)).
modeh(terminatedAt(fighting(+person, +person), +time)).

modeb(happensAt(walking(+person), +time)).
modeb(happensAt(active(+person), +time)).
modeb(happensAt(inactive(+person), +time)).
modeb(happensAt(running(+person), +time)).
modeb(happensAt(appear(+person), +time)).
modeb(happensAt(disappear(+person), +time)).

modeb(not happensAt(walking(+person), +time)).
modeb(not happensAt(active(+person), +time)).
modeb(not happensAt(inactive(+person), +time)).
modeb(not happensAt(running(+person), +time)).
modeb(not happensAt(appear(+person), +time)).
modeb(not happensAt(disappear(+person), +time)).

modeb(distance(+person, +person, -length, +time)).
modeb(distance_via_third(+person, +person, -length, +time)).
modeb(heading_difference(+person, +person, -degrees, +time)).
modeb(speed(+person, -rate, +time)).
modeb(relative_speed(+person, +person, -rate, +time)).

modeb(+length < #number).
modeb(+length > #number).
modeb(+degrees < #number).
modeb(+degrees > #number).
modeb(+rate < #number).
modeb(+rate > #number).
