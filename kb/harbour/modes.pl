% Vessels that lie alongside each other at sea. Only SWI-Prolog can run this kb; its data is synthetic.

modeh(initiatedAt(rendezvous(+vessel, +vessel), +time)).
modeh(terminatedAt(rendezvous(+vessel, +vessel), +time)).

modeb(happensAt(stops(+vessel), +time)).
modeb(happensAt(sails(+vessel), +time)).
modeb(within(+vessel, +vessel, #metres, +time)).
modeb(inside(+vessel, #zone, +time)).

modeb(not within(+vessel, +vessel, #metres, +time)).
modeb(not inside(+vessel, #zone, +time)).
