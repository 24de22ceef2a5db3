% Geometry on real-valued positions: holdsAt(position(Vessel, Latitude, Longitude), T), in degrees.

outline(port,      [37.930-23.600, 37.950-23.600, 37.950-23.630, 37.938-23.630]).
outline(anchorage, [37.900-23.640, 37.915-23.635, 37.920-23.660, 37.900-23.660]).

within(V, W, Metres, T) :-
    holdsAt(position(V, Lat1, Lon1), T),
    holdsAt(position(W, Lat2, Lon2), T),
    V \== W,
    haversine(Lat1-Lon1, Lat2-Lon2, Distance),
    member(Metres, [100, 300, 1000]),
    Distance =< Metres.

haversine(Lat1-Lon1, Lat2-Lon2, Metres) :-
    Radian is pi / 180,
    A is sin((Lat2 - Lat1) * Radian / 2) ** 2
         + cos(Lat1 * Radian) * cos(Lat2 * Radian) * sin((Lon2 - Lon1) * Radian / 2) ** 2,
    Metres is 2 * 6371000 * asin(sqrt(A)).

% A point is inside an outline when a line due east from it crosses an odd number of edges.
inside(V, Zone, T) :-
    holdsAt(position(V, Lat, Lon), T),
    outline(Zone, Corners),
    last(Corners, Last),
    crossings([Last|Corners], Lat-Lon, Count),
    Count mod 2 =:= 1.

crossings([_], _, 0).
crossings([From, To|Corners], Point, Count) :-
    crossings([To|Corners], Point, Rest),
    (   crosses(From, To, Point) -> Count is Rest + 1 ; Count = Rest ).

crosses(Lat1-Lon1, Lat2-Lon2, Lat-Lon) :-
    min(Lat1, Lat2) =< Lat, Lat < max(Lat1, Lat2),
    Lon < Lon1 + (Lon2 - Lon1) * (Lat - Lat1) / (Lat2 - Lat1).
