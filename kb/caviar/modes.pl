% The vocabulary of the OLED and WoLED papers for the CAVIAR videos.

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
modeb(close(+person, +person, #pixels, +time)).
modeb(aligned(+person, +person, +time)).

modeb(not happensAt(walking(+person), +time)).
modeb(not happensAt(active(+person), +time)).
modeb(not happensAt(inactive(+person), +time)).
modeb(not happensAt(running(+person), +time)).
modeb(not happensAt(appear(+person), +time)).
modeb(not happensAt(disappear(+person), +time)).
modeb(not close(+person, +person, #pixels, +time)).
modeb(not aligned(+person, +person, +time)).
