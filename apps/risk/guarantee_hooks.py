from apps.guarantees.hooks import reviews_risk
from apps.risk.services import reviews

reviews_risk(reviews.review)
