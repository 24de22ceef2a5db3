% The least that any learner must have derived from CAVIAR: distances and headings.
pixels(24;25;27;30;34;40).
apart(P,Q,(X-U)*(X-U)+(Y-V)*(Y-V),T) :- holdsAt(coords(P,X,Y),T), holdsAt(coords(Q,U,V),T), P != Q.
near(P,Q,D,T) :- apart(P,Q,S,T), pixels(D), S <= D*D.
alike(P,Q,T) :- holdsAt(orientation(P,A),T), holdsAt(orientation(Q,B),T), P != Q, |A-B| <= 45.
